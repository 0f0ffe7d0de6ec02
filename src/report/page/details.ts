// The panel that answers "why is this here?" for whatever was chosen.

import { isCopied, isInMemory } from '../../explain/extents';
import type { RootKind } from '../../explain/record';
import { type Child, facts, h, paged, prose } from './dom';
import { address, plural } from './format';
import { DROPPED, inputTable } from './lists';
import { indexesOf, inputLink, linkTo, type Model, nameOf, retainedBy, sectionLink, type Thing } from './model';
import { movements, telling } from './script';

const ROOTS: Record<RootKind, string> = {
  entry: 'holds the entry point',
  keep: 'is kept by `KEEP` in the script',
  requested: 'is asked for by an option or the script',
  'init-fini': 'holds the function that runs at start-up or at exit',
  exported: 'is exported to other programs',
  retain: 'is marked to be retained',
  'secure-entry': 'holds a TrustZone entry function',
  generated: 'is made by the linker',
  other: 'is of a kind that always stays',
};

const part = (title: string, ...content: Child[]): Child => [h('h3', title), content];
const sizeText = (size: number | undefined): Child => size !== undefined && plural(size, 'byte');
const addressText = (at: string | undefined): Child => at && h('code', address(at));

function statement(model: Model, title: string, index: number | undefined): Child {
  if (index === undefined) return undefined;
  const step = model.record.steps[index];
  const where = step.span && h('span.muted', `${step.span.file}:${step.span.line}`);
  return part(title, h('.quote', where, linkTo(model, 'steps', index)), telling(step));
}

/** From a root down to the input section. */
function whyKept(model: Model, index: number): Child {
  const { inputs, symbols, gcSections } = model.record;
  const { dropped, unreachable } = inputs[index];
  if (dropped) return part('Why it is left out', h('p', prose(DROPPED[dropped])));
  if (unreachable) {
    const cure = gcSections ? '' : ' It stays because the link has no `--gc-sections`.';
    return part('Why it is there', h('p', prose(`No chain of references leads to it from a root.${cure}`)));
  }
  const chain = new Set([index]);
  for (const at of chain) chain.add(inputs[at].keptBy ?? at);
  if (chain.size === 1 && !inputs[index].root) return undefined;
  const item = (at: number): Node => {
    const { root, keptVia, file } = inputs[at];
    const via = model.symbolsIn.get(at)?.find((i) => [symbols[i].name, symbols[i].demangled].includes(keptVia ?? ''));
    const name = linkTo(model, 'symbols', via) ?? inputLink(model, at);
    const text = root ? [name, ' ', prose(ROOTS[root])] : [h('span.muted', 'which needs '), name];
    return h('li', text, h('small', linkTo(model, 'files', file)));
  };
  const list = h('ol.chain');
  return part('Why it is there', list, paged(list, [...chain].reverse(), item));
}

function whyLinked(model: Model, index: number): Child {
  const { files } = model.record;
  if (!files[index].pulledBy) return undefined;
  const chain = new Set([index]);
  for (const at of chain) chain.add(files[at].pulledBy?.file ?? at);
  const item = (at: number): Node => {
    const symbol = files[at].pulledBy?.symbol;
    return h('li', linkTo(model, 'files', at), symbol ? [' is pulled in for ', h('code', symbol)] : ' is an input');
  };
  return part('Why its object is linked', h('ol.chain', [...chain].reverse().map(item)));
}

function reasons(model: Model, index: number): Child {
  const { inputs } = model.record;
  const dependants = indexesOf(inputs, ({ dominator }) => dominator === index);
  return [
    whyKept(model, index),
    dependants.length > 0 && part('What would leave with it', inputTable(model, dependants, 'Retained')),
    statement(model, 'The rule that took it', inputs[index].step),
    whyLinked(model, inputs[index].file),
  ];
}

function symbolList(model: Model, title: string, symbols: number[]): Child {
  const list = h('ul.plain');
  const more = paged(list, symbols, (i) => h('li', linkTo(model, 'symbols', i)), 20);
  return symbols.length > 0 && part(title, list, more);
}

function symbolDetails(model: Model, index: number): Child {
  const symbol = model.record.symbols[index];
  const { input } = symbol;
  return [
    facts({
      Address: addressText(symbol.address),
      Size: sizeText(symbol.size),
      Retained: sizeText(retainedBy(model, symbol)),
      Kind: `${symbol.binding} ${symbol.type === 'none' ? 'label' : symbol.type}`,
      Mangled: symbol.demangled && h('code', symbol.name),
      Section: sectionLink(model, symbol.section),
      'Input section': linkTo(model, 'inputs', input),
      Object: input !== undefined && linkTo(model, 'files', model.record.inputs[input].file),
    }),
    statement(model, 'Where it is defined', symbol.step),
    input !== undefined && reasons(model, input),
    symbolList(model, 'It shares bytes with', model.aliases.get(index)?.filter((i) => i !== index) ?? []),
  ];
}

function inputDetails(model: Model, index: number): Child {
  const input = model.record.inputs[index];
  return [
    facts({
      Address: addressText(input.address),
      Size: sizeText(input.size),
      Retained: sizeText(retainedBy(model, input)),
      Alignment: `${input.alignment}`,
      'Padding before': sizeText(input.padding || undefined),
      Section: sectionLink(model, input.section),
      Object: linkTo(model, 'files', input.file),
    }),
    reasons(model, index),
    symbolList(model, 'Symbols', model.symbolsIn.get(index) ?? []),
  ];
}

function sectionDetails(model: Model, index: number): Child {
  const { sections, regions, inputs } = model.record;
  const section = sections[index];
  const contents = indexesOf(inputs, (input) => input.section === index && input.size > 0);
  const regionName = (region: number | undefined): Child => region !== undefined && ` in ${regions[region].name}`;
  return [
    facts({
      'Runs at': isInMemory(section) ? [addressText(section.address), regionName(section.region)] : 'takes no memory',
      'Stored at': isCopied(section) && [addressText(section.loadAddress), regionName(section.loadRegion)],
      Size: section.removed ? 'empty, and left out' : sizeText(section.size),
      Alignment: `${section.alignment}`,
      Statement: linkTo(model, 'steps', section.step),
    }),
    part(
      'Why it is there',
      h('p', prose(section.whyAddress)),
      section.whyLoadAddress && h('p', prose(section.whyLoadAddress)),
    ),
    contents.length > 0 && part('What is in it', inputTable(model, contents)),
  ];
}

function fileDetails(model: Model, index: number): Child {
  const { files, inputs, sections } = model.record;
  const contents = indexesOf(
    inputs,
    ({ file, size, section, unallocated }) =>
      file === index && size > 0 && (section === undefined ? !unallocated : isInMemory(sections[section])),
  );
  const { library } = files[index];
  return [
    facts({ Size: sizeText(model.fileSizes[index]), Library: library && h('code', library) }),
    whyLinked(model, index),
    contents.length > 0 && part('Sections', inputTable(model, contents)),
  ];
}

function stepDetails(model: Model, index: number): Child {
  const step = model.record.steps[index];
  const { span, placed = [], shadowed = [] } = step;
  return [
    facts({ Place: span && `${span.file}:${span.line}`, Section: sectionLink(model, step.section) }),
    part('What it did', telling(step), h('.chips', movements(model.record, step))),
    placed.length > 0 && part('What it took', inputTable(model, placed)),
    shadowed.length > 0 && part('What another rule took first', inputTable(model, shadowed)),
  ];
}

const PANELS: Record<Thing['list'], [string, (model: Model, index: number) => Child]> = {
  symbols: ['Symbol', symbolDetails],
  inputs: ['Input section', inputDetails],
  sections: ['Output section', sectionDetails],
  files: ['Object', fileDetails],
  steps: ['Statement', stepDetails],
};

export function detailsOf(model: Model, thing: Thing): Child {
  const [title, draw] = PANELS[thing.list];
  return [h('p.eyebrow', title), h('h2', h('code', nameOf(model, thing))), draw(model, thing.index)];
}
