// The tables of symbols, sections and files, and the two views that are made of them.

import { bytesIn, nameOf, shownName, sourceOf, type Thing } from '../../explain/answers';
import { isInMemory } from '../../explain/extents';
import type { Hex } from '../../explain/record';
import { type Child, card, h, prose } from './dom';
import { address, count } from './format';
import {
  indexesOf,
  inputName,
  inRegion,
  isInRegion,
  knownAs,
  linkTo,
  type Model,
  retainedBy,
  sectionLink,
  shortSource,
  sourceText,
} from './model';
import { type Column, type TableOptions, table } from './table';

export type Lister = (model: Model, indexes: number[], options?: TableOptions) => Child;
type Lookup<T> = (index: number) => T | undefined;

export const LARGEST_FIRST = { order: 'Size' };

export function sizeColumn(title: string, key: Lookup<number>): Column<number> {
  return { title, class: 'figure', cell: (i) => key(i) !== undefined && count(key(i)!), key };
}

function addressColumn(at: Lookup<Hex>): Column<number> {
  return {
    title: 'Address',
    class: 'figure address extra',
    cell: (i) => at(i) && h('code.muted', address(at(i)!)),
    key: (i) => (at(i) === undefined ? undefined : BigInt(at(i)!)),
  };
}

/** The things of another list that the rows belong to. */
function thingColumn(model: Model, title: string, list: Thing['list'], of: Lookup<number>): Column<number> {
  return {
    title,
    cell: (i) => (list === 'sections' ? sectionLink(model, of(i)) : linkTo(model, list, of(i))),
    key: (i) => (of(i) === undefined ? undefined : nameOf(model.index, { list, index: of(i)! })),
  };
}

/** It shows in the name's own cell, which no window is too narrow for. */
const leftOut = (name: Child, why: string | false | undefined): Child =>
  why ? [h('span.left-out', name), h('span.badge', why)] : name;

export const symbolTable: Lister = (model, indexes, options) => {
  const { record, index } = model;
  const { symbols, inputs } = record;
  const name = (i: number): Child => {
    const others = index.aliasesOf(i).length - 1;
    const badge = index.ownsBytes(i) ? `+${count(others)} ${others === 1 ? 'alias' : 'aliases'}` : 'alias';
    const link = leftOut(linkTo(model, 'symbols', i), symbols[i].address === undefined && 'dropped');
    return [link, others > 0 && h('span.badge', badge)];
  };
  const columns: (Column<number> | false | undefined)[] = [
    { ...thingColumn(model, 'Symbol', 'symbols', (i) => i), cell: name },
    sizeColumn('Size', (i) => symbols[i].size),
    !record.fromElf && sizeColumn('Retained', (i) => retainedBy(model, symbols[i])),
    addressColumn((i) => symbols[i].address),
    { ...thingColumn(model, 'Section', 'sections', (i) => symbols[i].section), class: 'short extra' },
    !record.fromElf && {
      ...thingColumn(model, 'Object', 'files', (i) => inputs[symbols[i].input ?? -1]?.file),
      class: 'file extra',
    },
    Boolean(record.sources?.length) && {
      title: 'Source',
      class: record.fromElf ? 'file extra' : 'file extra spare',
      cell: (i) => shortSource(sourceOf(index, i)),
      key: (i) => sourceText(sourceOf(index, i)),
    },
  ];
  return table(indexes, columns, options);
};

function inputsBy(
  model: Model,
  indexes: number[],
  shown: (i: number) => ReturnType<typeof knownAs>,
  options?: TableOptions,
): Child {
  const { inputs, files } = model.record;
  const object = (i: number): string => files[inputs[i].file].name;
  const columns: Column<number>[] = [
    { title: 'Name', cell: (i) => leftOut(linkTo(model, ...shown(i)), inputs[i].dropped), key: (i) => shown(i)[2] },
    { title: 'Object', class: 'third', cell: (i) => linkTo(model, 'files', inputs[i].file, object(i)), key: object },
    sizeColumn('Size', (i) => inputs[i].size),
  ];
  return table(indexes, columns, options);
}

export const inputTable: Lister = (model, indexes, options) =>
  inputsBy(model, indexes, (i) => ['inputs', i, inputName(model, i)], options);

/** Input sections under the names of what they hold. */
export const contentTable: Lister = (model, indexes, options) =>
  inputsBy(model, indexes, (i) => knownAs(model, i), options);

export const sectionTable: Lister = (model, indexes, options) => {
  const { sections } = model.record;
  const columns = [
    thingColumn(model, 'Section', 'sections', (i) => i),
    sizeColumn('Size', (i) => sections[i].size),
    addressColumn((i) => (isInMemory(sections[i]) ? sections[i].address : undefined)),
  ];
  return table(indexes, columns, options);
};

export const regionTable: Lister = (model, indexes, options) => {
  const { regions } = model.record;
  const columns = [
    thingColumn(model, 'Region', 'regions', (i) => i),
    sizeColumn('Used', (i) => regions[i].used),
    sizeColumn('Size', (i) => Number(regions[i].length)),
    addressColumn((i) => regions[i].origin),
  ];
  return table(indexes, columns, options);
};

export const fileTable: Lister = (model, indexes, options) => {
  const { record, index, place } = model;
  const { files } = record;
  const why = (i: number): string => {
    const { pulledBy, generated, library } = files[i];
    if (pulledBy) return shownName(index, pulledBy.symbol);
    return generated ? 'made by the linker' : library ? 'whole archive' : 'named as an input';
  };
  const reason = (i: number): Child => {
    const { pulledBy } = files[i];
    if (!pulledBy) return h('span.muted', why(i));
    const wanter = linkTo(model, 'files', pulledBy.file) ?? 'an option or the script';
    return [h('code', why(i)), h('span.muted', ' for '), wanter];
  };
  const columns = [
    thingColumn(model, 'Object', 'files', (i) => i),
    sizeColumn('Size', (i) => bytesIn(index, { list: 'files', index: i }, place.region)),
    { title: 'Why it is linked', class: 'half extra', cell: reason, key: why },
  ];
  return table(indexes, columns, options);
};

const orNothing = (indexes: number[], content: Child): Child =>
  indexes.length > 0 ? content : h('p.muted', 'There are none.');

export function symbolsView(model: Model): Child {
  const { symbols, sections, gcSections, fromElf } = model.record;
  const sized = indexesOf(
    symbols,
    ({ section }, i) =>
      section !== undefined &&
      isInMemory(sections[section]) &&
      model.index.ownsBytes(i) &&
      isInRegion(model, 'symbols', i),
  );
  sized.sort((a, b) => symbols[b].size - symbols[a].size);
  const lead = `Retained size is a symbol’s section, and all that is reached only through it. Choose a symbol to see who needs it, and what taking it out would save.${
    gcSections ? '' : ' This link has no `--gc-sections`, so no section would leave until you add that.'
  }`;
  const list = symbolTable(model, sized, fromElf ? LARGEST_FIRST : { order: 'Retained' });
  return card(inRegion(model, 'Symbols'), !fromElf && prose(lead), orNothing(sized, list));
}

export function inputsView(model: Model): Child {
  const { files, inputs } = model.record;
  const linked = indexesOf(files, (_, i) => isInRegion(model, 'files', i));
  const dropped = indexesOf(
    inputs,
    ({ dropped, size, unallocated }) => dropped && dropped !== 'merged' && !unallocated && size > 0,
  );
  return [
    card(
      inRegion(model, 'Objects'),
      'An archive member is linked only if it defines a symbol that is wanted.',
      orNothing(linked, fileTable(model, linked, LARGEST_FIRST)),
    ),
    dropped.length > 0 &&
      model.place.region === undefined &&
      card('Left out', 'Code and data that are not in the output.', inputTable(model, dropped, LARGEST_FIRST)),
  ];
}
