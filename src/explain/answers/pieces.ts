// Cuts memory into pieces that do not overlap, each with one section, library, object, folder, source file and
// symbol. However they are grouped, they add up to the same: the size of the sections, or what a region has used.

import { sectionsInMemory } from '../extents';
import { libraryName } from '../library-name';
import type { Kind, RecordSection } from '../record';
import { groupBy, type Index, symbolName, type Thing } from './lookup';
import { extentsIn } from './regions';
import { endOfLine, lineAt, sourceLine, sourceOf } from './sources';

export const LEVELS = ['section', 'library', 'object', 'folder', 'source', 'symbol'] as const;
export type Level = (typeof LEVELS)[number];

/** Pieces are grouped by the identity of their labels, so two symbols of one name stay apart. */
export interface Label {
  name: string;
  thing?: Thing;
}

export interface Piece extends Record<Level, Label> {
  /** In its section. */
  offset: number;
  size: number;
  kind: Kind;
  /** It is in the stored copy of a section that runs elsewhere. */
  stored?: true;
  /** It lies between two sections. */
  gap?: true;
}

export interface Cluster extends Label {
  size: number;
  /** That of most of its bytes. */
  kind: Kind;
  pieces: Piece[];
}

const everyLevel = (label: Label): Record<Level, Label> =>
  Object.fromEntries(LEVELS.map((level) => [level, label])) as Record<Level, Label>;

const FILLING = everyLevel({ name: '(padding and script data)' });
const GAPS = everyLevel({ name: '(gaps between sections)' });
const NO_LIBRARY: Label = { name: '(in no library)' };
const NO_SOURCE: Label = { name: '(no known source)' };

export function levelsOf({ record }: Index): Level[] {
  const lacking = [record.fromElf && ['library', 'object'], !record.sources?.length && ['folder', 'source']].flat();
  return LEVELS.filter((level) => !lacking.includes(level));
}

export function kindByFlags({ loaded, executable, writable }: RecordSection): Kind {
  return !loaded ? 'zeroed' : writable ? 'data' : executable ? 'code' : 'constants';
}

export function kindOfInput({ record }: Index, input: number): Kind {
  const { kind, name, section } = record.inputs[input];
  if (kind) return kind;
  // The section was dropped, or the record does not say.
  const around = section === undefined ? undefined : kindByFlags(record.sections[section]);
  if (around === 'zeroed' || /^(\.[st]?bss|COMMON)/.test(name)) return 'zeroed';
  return name.startsWith('.text') ? 'code' : name.startsWith('.rodata') ? 'constants' : (around ?? 'data');
}

/** A table may lie among code, and a function among variables. PowerPC64's `.opd` has only pointers to functions. */
export function kindOfSymbol(index: Index, symbol: number, input: number): Kind {
  const { symbols, inputs } = index.record;
  const kind = kindOfInput(index, input);
  if (symbols[symbol].type === 'function' && kind !== 'zeroed' && inputs[input].name !== '.opd') return 'code';
  return symbols[symbol].type === 'object' && kind === 'code' ? 'constants' : kind;
}

/** The statements that take room in a section by themselves: `. += 2K`, `. = ALIGN(8)`, `LONG(0)`. */
export function reservationsOf(index: Index, section: number): { step: number; offset: number; size: number }[] {
  const { steps, sections } = index.record;
  return (index.table(stepsBySection).get(section) ?? []).flatMap((step) => {
    const { kind, dot } = steps[step];
    if (!dot || (kind !== 'assign' && kind !== 'data')) return [];
    const [offset, end] = dot.map((address) => Number(BigInt(address) - BigInt(sections[section].address)));
    return end > offset ? { step, offset, size: end - offset } : [];
  });
}

const stepsBySection = ({ record: { steps } }: Index): Map<number | undefined, number[]> =>
  groupBy(steps.keys(), (i) => steps[i].section);

class Cutter {
  readonly bySection = new Map<number, Piece[]>();
  readonly byRegion = new Map<number | undefined, Piece[]>();
  private readonly named = new Map<string, Label>();
  private readonly objects: Label[];
  private readonly origins = new Map<string | undefined, Pick<Piece, 'source' | 'folder'>>();

  constructor(private readonly index: Index) {
    this.objects = index.record.files.map(({ name }, i) => ({ name, thing: { list: 'files', index: i } }));
    this.origins.set(undefined, { source: NO_SOURCE, folder: NO_SOURCE });
  }

  /** In order of address. */
  ofSection(section: number): Piece[] {
    if (!this.bySection.has(section)) this.bySection.set(section, this.cut(section));
    return this.bySection.get(section) as Piece[];
  }

  private label(level: Level, name: string): Label {
    const key = `${level} ${name}`;
    if (!this.named.has(key)) this.named.set(key, { name });
    return this.named.get(key) as Label;
  }

  private origin(path: string | undefined): Pick<Piece, 'source' | 'folder'> {
    if (path !== undefined && !this.origins.has(path)) {
      const folder = path.includes('/') ? path.replace(/\/[^/]*$/, '') || '/' : '.';
      this.origins.set(path, { source: { name: path }, folder: this.label('folder', folder) });
    }
    return this.origins.get(path) as Pick<Piece, 'source' | 'folder'>;
  }

  /** For bytes that debug information does not describe, such as strings: the file of a neighbour, or of their user. */
  private pathOf(input: number): string | undefined {
    const { index } = this;
    const { inputs, files, sources, fromElf } = index.record;
    if (!sources || fromElf) return undefined;
    const { file, keptBy } = inputs[input];
    const ofSymbols = (at: number): string | undefined => {
      const owner = index.ownersIn(at)[0] ?? index.symbolsIn(at)[0];
      return owner === undefined ? undefined : sourceOf(index, owner)?.path;
    };
    const isOwn = keptBy !== undefined && inputs[keptBy].file === file;
    return ofSymbols(input) ?? sourceLine(index, files[file].source)?.path ?? (isOwn ? ofSymbols(keptBy) : undefined);
  }

  private cut(at: number): Piece[] {
    const { index } = this;
    const { sections, inputs, symbols, files, steps } = index.record;
    const section: Label = { name: sections[at].name, thing: { list: 'sections', index: at } };
    const pieces: Piece[] = [];
    let reached = 0;
    // Where two things overlap, the bytes go to the first.
    const add = (like: Record<Level, Label>, symbol: Label, kind: Kind, until: number): void => {
      const size = Math.min(until, sections[at].size) - reached;
      if (size <= 0) return;
      const { library, object, folder, source } = like;
      pieces.push({ section, library, object, folder, source, symbol, kind, offset: reached, size });
      reached += size;
    };
    const padding = { ...FILLING.symbol, thing: section.thing };
    const reservations = reservationsOf(index, at).reverse();
    const fillUpTo = (end: number): void => {
      const kind = sections[at].loaded ? (pieces.at(-1)?.kind ?? kindByFlags(sections[at])) : 'zeroed';
      for (let next = reservations.at(-1); next && next.offset < end; next = reservations.at(-1)) {
        const { step, offset, size } = next;
        add(FILLING, padding, kind, offset);
        add(FILLING, { name: steps[step].text, thing: { list: 'steps', index: step } }, kind, offset + size);
        reservations.pop();
      }
      add(FILLING, padding, kind, end);
    };

    for (const input of index.inputsIn(at)) {
      const { name, file, size } = inputs[input];
      const { library } = files[file];
      const end = index.inputOffset(input) + size;
      const path = this.pathOf(input);
      const whole = {
        section,
        library: library ? this.label('library', libraryName(library)) : NO_LIBRARY,
        object: this.objects[file],
        ...this.origin(path),
        symbol: { name: `(${name})`, thing: { list: 'inputs', index: input } } satisfies Label,
      };
      const kind = kindOfInput(index, input);
      // Assembly often gives its routines no size, but its code has lines.
      const addRest = (until: number): void => {
        while (path === undefined && reached < Math.min(until, sections[at].size)) {
          const like = { ...whole, ...this.origin(lineAt(index, at, reached)?.path) };
          add(like, whole.symbol, kind, Math.min(endOfLine(index, at, reached), until));
        }
        add(whole, whole.symbol, kind, until);
      };
      fillUpTo(index.inputOffset(input));
      for (const owner of index.ownersIn(input)) {
        const start = index.symbolOffset(owner);
        const own = sourceOf(index, owner)?.path ?? path;
        const label: Label = { name: symbolName(index, owner), thing: { list: 'symbols', index: owner } };
        addRest(Math.min(start, end));
        const like = own === path ? whole : { ...whole, ...this.origin(own) };
        add(like, label, kindOfSymbol(index, owner, input), Math.min(start + symbols[owner].size, end));
      }
      addRest(end);
    }
    fillUpTo(sections[at].size);
    return pieces;
  }

  /** From its origin to its cursor. Addresses that several sections share count for the first. */
  ofRegion(region: number): Piece[] {
    const { origin, used } = this.index.record.regions[region];
    const pieces: Piece[] = [];
    let reached = 0;
    const gapUpTo = (end: number): void => {
      if (end > reached) pieces.push({ ...GAPS, kind: 'zeroed', offset: 0, size: end - reached, gap: true });
      reached = Math.max(reached, end);
    };
    for (const { section, start, stored } of extentsIn(this.index, region)) {
      const base = Number(start - BigInt(origin));
      gapUpTo(Math.min(base, used));
      for (const piece of this.ofSection(section)) {
        const size = Math.min(base + piece.offset + piece.size, used) - reached;
        if (size <= 0) continue;
        pieces.push(stored ? { ...piece, size, stored } : size === piece.size ? piece : { ...piece, size });
        reached += size;
      }
    }
    gapUpTo(used);
    return pieces;
  }
}

const cutterOf = (index: Index): Cutter => new Cutter(index);

const piecesOfSection = (index: Index, section: number): Piece[] => index.table(cutterOf).ofSection(section);

/** With no region, each section once. With one, what runs or is stored there and the gaps: its used bytes exactly. */
export function piecesOf(index: Index, region?: number): Piece[] {
  const cutter = index.table(cutterOf);
  if (!cutter.byRegion.has(region)) {
    const all = (): Piece[] => sectionsInMemory(index.record).flatMap((section) => cutter.ofSection(section));
    cutter.byRegion.set(region, region === undefined ? all() : cutter.ofRegion(region));
  }
  return cutter.byRegion.get(region) as Piece[];
}

export const sizeOf = (items: readonly { size: number }[]): number => items.reduce((sum, { size }) => sum + size, 0);

function mainKind(pieces: readonly Piece[]): Kind {
  const sizes = { code: 0, constants: 0, data: 0, zeroed: 0 };
  let most = pieces[0].kind;
  for (const { kind, size } of pieces) {
    sizes[kind] += size;
    if (sizes[kind] > sizes[most]) most = kind;
  }
  return most;
}

const sectionKinds = (): Kind[] => [];

/** That of most of its bytes, so one function in RAM does not make `.data` code. */
export function kindOfSection(index: Index, section: number): Kind {
  const [kinds, pieces] = [index.table(sectionKinds), piecesOfSection(index, section)];
  kinds[section] ??= pieces.length > 0 ? mainKind(pieces) : kindByFlags(index.record.sections[section]);
  return kinds[section];
}

/** Largest first. */
export function clustersOf(all: readonly Piece[], level: Level): Cluster[] {
  return [...groupBy(all, (piece) => piece[level])]
    .map(([{ name, thing }, pieces]) => ({ name, thing, size: sizeOf(pieces), kind: mainKind(pieces), pieces }))
    .sort((a, b) => b.size - a.size);
}
