// Cuts the program's memory into pieces that do not overlap, each with one section, library, object
// and symbol. However the treemap groups them, they add up to the size of the sections.

import { sectionsInMemory } from '../../explain/extents';
import { libraryName } from '../../explain/library-name';
import { type Kind, kindOf, symbolName } from './format';
import { groupBy, type Model, ownsBytes, type Thing } from './model';

export const LEVELS = ['section', 'library', 'object', 'symbol'] as const;
export type Level = (typeof LEVELS)[number];

/** Pieces are grouped by the identity of their labels, so two symbols of one name stay apart. */
interface Label {
  name: string;
  thing?: Thing;
}

export interface Piece extends Record<Level, Label> {
  size: number;
  kind: Kind;
}

export interface Cluster extends Label {
  size: number;
  /** That of most of its bytes. */
  kind: Kind;
  pieces: Piece[];
}

export function piecesOf(model: Model): Piece[] {
  const { record, placed, symbolsIn } = model;
  const { inputs, sections, symbols, files } = record;
  const sectionLabels = sections.map(({ name }, index): Label => ({ name, thing: { list: 'sections', index } }));
  const objects = files.map(({ name }, index): Label => ({ name, thing: { list: 'files', index } }));
  const libraries = new Map(
    files.map(({ library }) => [library, { name: library ? libraryName(library) : '(in no library)' }]),
  );
  const unclaimed = sections.map(({ size }) => size);
  const pieces: Piece[] = [];

  for (const index of placed) {
    const input = inputs[index];
    const section = input.section!;
    const kind = kindOf(sections[section]);
    const shared = {
      // Many scripts put the constants in `.text`.
      kind: kind === 'code' && input.name.startsWith('.rodata') ? 'constants' : kind,
      section: sectionLabels[section],
      library: libraries.get(files[input.file].library)!,
      object: objects[input.file],
    };
    const sized = (symbolsIn.get(index) ?? [])
      .filter((i) => ownsBytes(model, i) && symbols[i].address !== undefined)
      .map((i) => ({ i, offset: Number(BigInt(symbols[i].address!) - BigInt(input.address!)) }))
      .sort((a, b) => a.offset - b.offset);
    let reached = 0;
    let rest = input.size;
    for (const { i, offset } of sized) {
      // Where two symbols overlap in part, the bytes go to the first.
      const end = Math.min(offset + symbols[i].size, input.size);
      const size = end - Math.max(offset, reached);
      if (size <= 0) continue;
      pieces.push({ ...shared, size, symbol: { name: symbolName(symbols[i]), thing: { list: 'symbols', index: i } } });
      reached = end;
      rest -= size;
    }
    if (rest > 0)
      pieces.push({ ...shared, size: rest, symbol: { name: `(${input.name})`, thing: { list: 'inputs', index } } });
    unclaimed[section] -= input.size;
  }

  const gaps = { name: '(padding and script data)' };
  for (const i of sectionsInMemory(record).filter((i) => unclaimed[i] > 0)) {
    const section = sectionLabels[i];
    const symbol = { ...gaps, thing: section.thing };
    pieces.push({ size: unclaimed[i], kind: kindOf(sections[i]), section, library: gaps, object: gaps, symbol });
  }
  return pieces;
}

export const sizeOf = (items: { size: number }[]): number => items.reduce((sum, { size }) => sum + size, 0);

/** Largest first. */
export function clustersOf(all: Piece[], level: Level): Cluster[] {
  const clusters = [...groupBy(all, (piece) => piece[level])].map(([label, pieces]) => {
    const kinds = [...groupBy(pieces, ({ kind }) => kind)].sort((a, b) => sizeOf(b[1]) - sizeOf(a[1]));
    return { ...label, size: sizeOf(pieces), kind: kinds[0][0], pieces };
  });
  return clusters.sort((a, b) => b.size - a.size);
}
