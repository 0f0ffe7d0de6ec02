// The panel that tells all about whatever was chosen.

import {
  bytesIn,
  nameOf,
  regionsOf,
  reservationsOf,
  type Saving,
  savingOf,
  sourceOf,
  type Thing,
} from '../../explain/answers';
import { isCopied, isInMemory } from '../../explain/extents';
import { type Child, facts, h, paged, prose } from './dom';
import { address, count, percent, plural } from './format';
import { inputTable, LARGEST_FIRST, sectionTable, sizeColumn } from './lists';
import { fillLink } from './memory';
import { indexesOf, inputName, linkTo, type Model, retainedBy, sectionLink, sourceText } from './model';
import { FEW, part, referents, referrers, whatWouldLeave, whyKept, whyLinked } from './needs';
import { movements, telling } from './script';
import { table } from './table';

const CONTENTS = { ...LARGEST_FIRST, rows: 25 };
/** All but the last four parts of a path. A library's is often long, and of the machine that built it. */
const DEEP_FOLDERS = /^.+(?=(?:\/[^/]+){4}$)/;

const sizeText = (size: number | undefined): Child => size !== undefined && plural(size, 'byte');
const addressText = (at: string | bigint | undefined): Child => at !== undefined && h('code', address(at));

function statement(model: Model, title: string, index: number | undefined): Child {
  if (index === undefined) return undefined;
  const step = model.record.steps[index];
  const where = step.span && h('span.muted', `${step.span.file}:${step.span.line}`);
  return part(title, h('.quote', where, linkTo(model, 'steps', index)), telling(step));
}

function regionLinks(model: Model, thing: Thing): Child {
  const links = regionsOf(model.index, thing).map((i) => linkTo(model, 'regions', i));
  return links.length > 0 && h('span.names', links);
}

function savingIn({ record, index }: Model, thing: Thing, input: number | undefined): Saving | undefined {
  const section = record.sections[record.inputs[input ?? -1]?.section ?? -1];
  return section?.allocated ? savingOf(index, thing) : undefined;
}

/** Of a symbol or an input section. One that a script defines lies in no input. */
function reasons(model: Model, thing: Thing, input: number | undefined, saving: Saving | undefined): Child {
  if (model.record.fromElf) return undefined;
  if (input === undefined) return referrers(model, thing);
  const { step, file } = model.record.inputs[input];
  return [
    whyKept(model, thing, input),
    referrers(model, thing),
    whatWouldLeave(model, saving, input),
    referents(model, thing),
    whyLinked(model, file),
    statement(model, 'The rule that took it', step),
  ];
}

function symbolList(model: Model, title: string, symbols: number[]): Child {
  const list = h('ul.plain');
  const more = paged(list, symbols, (i) => h('li', linkTo(model, 'symbols', i)), FEW);
  return symbols.length > 0 && part(title, list, more);
}

function symbolDetails(model: Model, thing: Thing): Child {
  const { record, index } = model;
  const symbol = record.symbols[thing.index];
  const input = record.fromElf ? undefined : symbol.input;
  const saving = savingIn(model, thing, input);
  const source = sourceText(sourceOf(index, thing.index));
  const aliases = index.aliasesOf(thing.index).filter((i) => i !== thing.index);
  return [
    facts({
      Address: addressText(symbol.address) || 'dropped',
      Size: sizeText(symbol.size),
      Retained: sizeText(retainedBy(model, symbol)),
      Saving: sizeText(saving?.bytes),
      Source: source && h('code', { title: source }, source.replace(DEEP_FOLDERS, '…')),
      Section: sectionLink(model, symbol.section),
      Region: regionLinks(model, thing),
      Object: input !== undefined && linkTo(model, 'files', record.inputs[input].file),
    }),
    statement(model, 'Where it is defined', symbol.step),
    reasons(model, thing, input, saving),
    part(
      'How the linker sees it',
      facts({
        Kind: `${symbol.binding} ${symbol.type === 'none' ? 'label' : symbol.type}`,
        Mangled: symbol.demangled && h('code', symbol.name),
        'Input section': input !== undefined && linkTo(model, 'inputs', input, inputName(model, input)),
      }),
    ),
    symbolList(model, 'It shares bytes with', aliases),
  ];
}

function inputDetails(model: Model, thing: Thing): Child {
  const input = model.record.inputs[thing.index];
  const saving = savingIn(model, thing, thing.index);
  return [
    facts({
      Address: addressText(input.address),
      Size: sizeText(input.size),
      Retained: sizeText(retainedBy(model, input)),
      Saving: sizeText(saving?.bytes),
      Alignment: `${input.alignment}`,
      'Padding before': sizeText(input.padding || undefined),
      Section: sectionLink(model, input.section),
      Region: regionLinks(model, thing),
      Object: !model.record.fromElf && linkTo(model, 'files', input.file),
    }),
    symbolList(model, 'Symbols', model.index.symbolsIn(thing.index)),
    reasons(model, thing, thing.index, saving),
  ];
}

function reservations(model: Model, section: number): Child {
  const sizes = new Map(reservationsOf(model.index, section).map(({ step, size }) => [step, size]));
  const { steps } = model.record;
  const place = (i: number): Child => steps[i].span && h('small.muted', `${steps[i].span.file}:${steps[i].span.line}`);
  const columns = [
    {
      title: 'Statement',
      cell: (i: number) => [linkTo(model, 'steps', i), place(i)],
      key: (i: number) => steps[i].text,
    },
    sizeColumn('Size', (i) => sizes.get(i)),
  ];
  return sizes.size > 0 && part('What reserves room in it', table([...sizes.keys()], columns, CONTENTS));
}

function sectionDetails(model: Model, { index }: Thing): Child {
  const { sections, inputs, symbols, fromElf } = model.record;
  const section = sections[index];
  const contents = indexesOf(inputs, (input) => !fromElf && input.section === index && input.size > 0);
  const named = indexesOf(symbols, (symbol) => fromElf && symbol.section === index);
  const at = (start: string, region: number | undefined): Child => [
    addressText(start),
    region !== undefined && [' in ', linkTo(model, 'regions', region)],
  ];
  const why = [section.whyAddress, section.whyLoadAddress].map((text) => text && h('p', prose(text)));
  return [
    facts({
      'Runs at': isInMemory(section) ? at(section.address, section.region) : 'takes no memory',
      'Stored at': isCopied(section) && at(section.loadAddress, section.loadRegion),
      Size: section.removed ? 'empty, and left out' : sizeText(section.size),
      Alignment: `${section.alignment}`,
      Statement: linkTo(model, 'steps', section.step),
    }),
    why.some(Boolean) && part('Why it is there', why),
    reservations(model, index),
    contents.length > 0 && part('What is in it', inputTable(model, contents, CONTENTS)),
    symbolList(
      model,
      'Symbols, largest first',
      named.sort((a, b) => symbols[b].size - symbols[a].size),
    ),
  ];
}

function fileDetails(model: Model, thing: Thing): Child {
  const { files, inputs, sections, regions } = model.record;
  const contents = indexesOf(
    inputs,
    ({ file, size, section, unallocated }) =>
      file === thing.index && size > 0 && (section === undefined ? !unallocated : isInMemory(sections[section])),
  );
  const { library } = files[thing.index];
  const shares = regionsOf(model.index, thing).map((i) => [
    `In ${regions[i].name}`,
    sizeText(bytesIn(model.index, thing, i)),
  ]);
  return [
    facts({
      Size: sizeText(model.index.fileSize(thing.index)),
      ...Object.fromEntries(shares),
      Library: library && h('code', library),
    }),
    whyLinked(model, thing.index),
    referrers(model, thing),
    whatWouldLeave(model, savingOf(model.index, thing)),
    referents(model, thing),
    contents.length > 0 && part('Sections', inputTable(model, contents, CONTENTS)),
  ];
}

function stepDetails(model: Model, { index }: Thing): Child {
  const step = model.record.steps[index];
  const { span, placed = [], shadowed = [] } = step;
  return [
    facts({ Place: span && `${span.file}:${span.line}`, Section: sectionLink(model, step.section) }),
    part('What it did', telling(step), h('.chips', movements(model.record, step))),
    placed.length > 0 && part('What it took', inputTable(model, placed, CONTENTS)),
    shadowed.length > 0 && part('What another rule took first', inputTable(model, shadowed, CONTENTS)),
  ];
}

function regionDetails(model: Model, { index }: Thing): Child {
  const { regions, sections } = model.record;
  const { origin, used, attributes, step } = regions[index];
  const length = Number(regions[index].length);
  const contents = indexesOf(
    sections,
    ({ size }, i) => size > 0 && regionsOf(model.index, { list: 'sections', index: i }).includes(index),
  );
  return [
    facts({
      Origin: addressText(origin),
      End: addressText(BigInt(origin) + BigInt(regions[index].length)),
      Size: sizeText(length),
      Used: `${plural(used, 'byte')}, ${percent(used, length)}`,
      Free: used > length ? h('b.bad', `${count(used - length)} too few`) : sizeText(length - used),
      Attributes: attributes && h('code', attributes),
    }),
    contents.length > 0 &&
      part('Sections', sectionTable(model, contents, CONTENTS), h('.actions', fillLink(model, index))),
    statement(model, 'Where it is declared', step),
  ];
}

const PANELS: Record<Thing['list'], [string, (model: Model, thing: Thing) => Child]> = {
  symbols: ['Symbol', symbolDetails],
  inputs: ['Input section', inputDetails],
  sections: ['Output section', sectionDetails],
  files: ['Object', fileDetails],
  steps: ['Statement', stepDetails],
  regions: ['Region', regionDetails],
};

export const kindOfThing = ({ list }: Thing): string => PANELS[list][0];

export function detailsOf(model: Model, thing: Thing): Node {
  const name = thing.list === 'inputs' ? inputName(model, thing.index) : nameOf(model.index, thing);
  return h('div', h(name.length > 60 ? 'h2.lengthy' : 'h2', h('code', name)), PANELS[thing.list][1](model, thing));
}
