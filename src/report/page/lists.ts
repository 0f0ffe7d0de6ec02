// The views that are tables: symbols with their retained sizes, the input files, and search results.

import { isInMemory } from '../../explain/extents';
import { type Child, card, h, prose, table } from './dom';
import { address, count, fileName } from './format';
import { indexesOf, inputLink, linkTo, type Model, ownsBytes, retainedBy, sectionLink, sizeColumn } from './model';

export const DROPPED = {
  unused: 'Nothing that stays refers to it, so `--gc-sections` removed it.',
  discarded: 'The script’s `/DISCARD/` or an option threw it away.',
  duplicate: 'Another file has the same group of sections, and only the first is kept.',
  merged: 'Its contents were merged with equal ones in another section.',
};

export function symbolTable(model: Model, indexes: number[], order?: string): Child {
  const { symbols, inputs } = model.record;
  const place = (i: number): Child => {
    const at = symbols[i].address;
    return at === undefined ? h('span.muted', 'dropped') : h('code.muted', address(at));
  };
  const name = (i: number): Child => {
    const others = (model.aliases.get(i)?.length ?? 1) - 1;
    const badge = ownsBytes(model, i) ? `+${count(others)} ${others === 1 ? 'alias' : 'aliases'}` : 'alias';
    return [linkTo(model, 'symbols', i), others > 0 && h('span.badge', badge)];
  };
  return table(
    indexes,
    [
      { title: 'Symbol', cell: name },
      sizeColumn('Size', (i) => symbols[i].size),
      sizeColumn('Retained', (i) => retainedBy(model, symbols[i])),
      { title: 'Address', class: 'figure extra', cell: place },
      { title: 'Section', class: 'extra', cell: (i) => sectionLink(model, symbols[i].section) },
      { title: 'Object', class: 'extra', cell: (i) => linkTo(model, 'files', inputs[symbols[i].input ?? -1]?.file) },
    ],
    order,
  );
}

export function inputTable(model: Model, indexes: number[], measure: 'Size' | 'Retained' = 'Size'): Child {
  const { inputs, files } = model.record;
  const name = (i: number): Child => [
    measure === 'Size' ? linkTo(model, 'inputs', i) : inputLink(model, i),
    inputs[i].dropped && h('span.badge', inputs[i].dropped),
  ];
  return table(
    indexes,
    [
      { title: 'Name', cell: name },
      { title: 'Object', cell: (i) => linkTo(model, 'files', inputs[i].file, files[inputs[i].file].name) },
      sizeColumn(measure, (i) => inputs[i][measure === 'Size' ? 'size' : 'retained']),
    ],
    measure,
  );
}

function fileTable(model: Model, indexes: number[]): Child {
  const { files } = model.record;
  const reason = (i: number): Child => {
    const { pulledBy, generated, library } = files[i];
    if (!pulledBy)
      return h('span.muted', generated ? 'made by the linker' : library ? 'whole archive' : 'named as an input');
    return [h('code', pulledBy.symbol), ' for ', linkTo(model, 'files', pulledBy.file) ?? 'an option or the script'];
  };
  return table(
    indexes,
    [
      { title: 'Object', cell: (i) => linkTo(model, 'files', i) },
      sizeColumn('Size', (i) => model.fileSizes[i]),
      { title: 'Why it is linked', class: 'extra', cell: reason },
    ],
    'Size',
  );
}

export function symbolsView(model: Model): Child {
  const { symbols, sections, gcSections } = model.record;
  const sized = indexesOf(symbols, ({ section }) => section !== undefined && isInMemory(sections[section])).filter(
    (i) => ownsBytes(model, i),
  );
  const lead = `Retained size is what would leave with a symbol: its section, and all that is reached only through it. Symbols that share a section share the figure.${
    gcSections ? '' : ' This link has no `--gc-sections`, so nothing would leave until you add that.'
  }`;
  return card('Symbols', prose(lead), symbolTable(model, sized, 'Retained'));
}

export function inputsView(model: Model): Child {
  const { files, inputs } = model.record;
  const dropped = indexesOf(
    inputs,
    ({ dropped, size, unallocated }) => dropped && dropped !== 'merged' && !unallocated && size > 0,
  );
  return [
    card(
      'Objects',
      'An archive member is linked only if it defines a symbol that is wanted.',
      fileTable(model, [...files.keys()]),
    ),
    dropped.length > 0 && card('Left out', 'Code and data that are not in the output.', inputTable(model, dropped)),
  ];
}

/** By any part of a name, or by an address such as 0x8000124. */
export function searchView(model: Model, query: string): Child {
  const { symbols, sections, files, inputs } = model.record;
  const at = /^0x[\da-f]+$/i.test(query) ? BigInt(query) : undefined;
  const part = query.toLowerCase();
  const named = (name: string | undefined): boolean => name?.toLowerCase().includes(part) ?? false;
  const covers = (start: string | undefined, size: number): boolean =>
    at !== undefined && start !== undefined && at >= BigInt(start) && at < BigInt(start) + BigInt(size);
  const inMemory = (section: number | undefined): boolean => section === undefined || isInMemory(sections[section]);
  const isExact = (i: number): number => Number(symbols[i].name === query);

  const sectionTable = (_: Model, indexes: number[]): Child =>
    table(indexes, [
      { title: 'Section', cell: (i) => sectionLink(model, i) },
      { title: 'Address', class: 'figure', cell: (i) => h('code.muted', address(sections[i].address)) },
      sizeColumn('Size', (i) => sections[i].size),
    ]);
  const group = (title: string, draw: typeof sectionTable, found: number[]): Child =>
    found.length > 0 && card(`${title} (${count(found.length)})`, undefined, draw(model, found));
  const groups = [
    group(
      'Output sections',
      sectionTable,
      indexesOf(
        sections,
        (s) =>
          named(s.name) ||
          (isInMemory(s) && (covers(s.address, s.size) || (s.loaded && covers(s.loadAddress, s.size)))),
      ),
    ),
    group(
      'Symbols',
      symbolTable,
      indexesOf(
        symbols,
        (s) => named(s.name) || named(s.demangled) || (covers(s.address, s.size || 1) && inMemory(s.section)),
      ).sort((a, b) => isExact(b) - isExact(a) || symbols[b].size - symbols[a].size),
    ),
    group(
      'Objects',
      fileTable,
      indexesOf(files, (file) => named(fileName(file)) || named(file.library)),
    ),
    group(
      'Input sections',
      inputTable,
      indexesOf(inputs, (s) => named(s.name) || (covers(s.address, s.size) && inMemory(s.section))),
    ),
  ];
  return groups.some(Boolean) ? groups : card('Nothing found', ['No name or address matches ', h('code', query), '.']);
}
