// The places where code is entered, by address and by name. Most are functions with a symbol. The others are made
// when a call leads to them: a veneer, a label in assembler, or a function that is not in the image at all.

import { countWhile } from '../base/search';
import { demangle } from '../demangle';
import { STB_GLOBAL, STB_LOCAL, STT_FUNC, STT_GNU_IFUNC, STT_NOTYPE } from '../elf/constants';
import type { Decoder } from '../model/calls';
import { extentOf } from '../model/extent';
import type { ObjectFile } from '../model/object';
import { ABSOLUTE } from '../model/output-section';
import { CODE, GENERATED, InputSection } from '../model/section';
import { isFunction, UNDEFINED_WEAK } from '../model/symbol';
import type { Memory, Piece } from './memory';

export interface Routine {
  name: string;
  /** Undefined if its code is not in the image. */
  readonly piece: Piece | undefined;
  /** Where it is entered, with the mode bit. */
  readonly entry: number;
  /** Where its code ends. */
  end: number;
  /** The linker made it. */
  readonly isStub: boolean;
}

/** gcc's name for a part or a specialised copy of a function. */
const CLONE = /\.(constprop|isra|part|lto_priv|llvm)\b.*$/;

const COLD = /\.cold(\.\d+)?$/;

export class Routines {
  /** By plain address. A function with two entries, or with a descriptor, is here twice. */
  private readonly starts = new Map<number, Routine>();
  private readonly unnamed = new Map<number, Routine>();
  private readonly absent = new Map<string, Routine>();
  private readonly names = new Map<string, Routine[]>();
  private readonly ranks = new Map<Routine, number>();
  private readonly ordered: Routine[];
  private readonly hasLoader: boolean;
  private readonly coldParts = new Map<Routine, Routine>();
  private spellings: Map<string, Routine[]> | undefined;

  constructor(
    private readonly memory: Memory,
    private readonly decoder: Decoder,
  ) {
    const { files, symbols, options } = memory.image.loaded.link;
    this.hasLoader = options.kind === 'shared' || options.kind === 'pie' || files.some(({ role }) => role === 'shared');
    const pieces = new Map(memory.pieces.map((piece) => [piece.input, piece]));
    for (const file of files) if (file.isCompiled) this.addSymbolsOf(file, pieces);
    for (const { name, section, value, type, defined } of symbols.all) {
      const piece = section instanceof InputSection && section.flags & GENERATED ? pieces.get(section) : undefined;
      if (piece && defined && type === STT_FUNC) this.add(name, piece, value, 0, 0, 0);
    }
    this.ordered = [...this.ranks.keys()].sort((a, b) => a.entry - b.entry);
    for (const [i, routine] of this.ordered.entries())
      if (routine.end === 0) routine.end = Math.min(routine.piece!.end, this.plain(this.ordered[i + 1]?.entry ?? -1));
    for (const [name, parts] of this.names) if (COLD.test(name)) this.addColdParts(name.replace(COLD, ''), parts);
  }

  /** An address without its mode bit. */
  plain(address: number): number {
    return (this.decoder.alignment === 1 ? address : address & ~1) >>> 0;
  }

  private addColdParts(name: string, parts: readonly Routine[]): void {
    for (const routine of this.names.get(name) ?? []) {
      const part = parts.find(({ piece }) => piece?.input.file === routine.piece?.input.file);
      if (part) this.coldParts.set(routine, part);
    }
  }

  private addSymbolsOf(file: ObjectFile, pieces: Map<InputSection, Piece>): void {
    const { target } = this.memory.image.loaded;
    const { descriptors } = target;
    for (let i = 1; i < file.symbolCount; i++) {
      const [type, binding] = [file.symbolType(i), file.symbolBinding(i)];
      if (!isFunction(type) && (type !== STT_NOTYPE || binding === STB_LOCAL)) continue;
      const home = file.symbolSection(i);
      if (!home?.placed) continue;
      const extent = extentOf(file, i);
      const value = this.plain(extent.offset);
      const described = descriptors?.isTable(home) ? descriptors.codeAt(home, value) : undefined;
      if (described && binding === STB_LOCAL && descriptors?.isDropped(file, i)) continue;
      const piece = pieces.get((described?.section ?? home) as InputSection);
      const offset = described?.offset ?? value;
      if (!piece || offset >= piece.input.size || !(isFunction(type) || piece.input.flags & CODE)) continue;
      // A weak definition that lost keeps its code, and not its name.
      const winner = file.global(i);
      const hasLost = winner !== undefined && winner.section !== home && winner.file !== file;
      // Relaxation does not keep track of it.
      if (hasLost && target.relaxation && !home.isAsParsed) continue;
      const name = file.symbolName(i) + (hasLost ? ' (overridden)' : '');
      const rank = hasLost ? 0 : binding === STB_GLOBAL ? 3 : binding === STB_LOCAL ? 2 : 1;
      const size = described ? 0 : extent.size;
      const routine = this.add(name, piece, offset, size, file.symbolOther(i), rank);
      if (described) this.starts.set(home.low + value, routine);
    }
  }

  private add(name: string, piece: Piece, offset: number, size: number, other: number, rank: number): Routine {
    const start = piece.start + offset;
    let routine = piece.isShared ? this.missing(name) : this.starts.get(start);
    if (!routine) {
      const entry = start + (this.decoder.entryOffset?.(piece.input, offset, other) ?? 0);
      routine = { name, piece, entry, end: 0, isStub: false };
      this.starts.set(start, routine).set(this.plain(entry), routine);
    }
    if (routine.piece && rank > (this.ranks.get(routine) ?? -1)) {
      this.ranks.set(routine, rank);
      routine.name = name;
    }
    if (size > 0) routine.end = Math.max(routine.end, Math.min(start + size, piece.end));
    if (!this.names.get(name)?.push(routine)) this.names.set(name, [routine]);
    return routine;
  }

  startingAt(address: number): Routine | undefined {
    return this.starts.get(this.plain(address));
  }

  /** The function whose code holds an address. */
  around(address: number): Routine | undefined {
    const routine = this.ordered[countWhile(this.ordered, ({ entry }) => this.plain(entry) <= address) - 1];
    return routine && address < routine.end ? routine : undefined;
  }

  /** The name of a local label in assembler. */
  labelAt(address: number): string | undefined {
    const { input, start } = this.memory.pieceAt(address)!;
    const { file } = input;
    for (let i = 1; i < file.firstGlobal; i++) {
      const isHere = file.symbolSection(i) === input && file.symbolValue(i) === address - start;
      if (isHere && /^[^.$]/.test(file.symbolName(i))) return file.symbolName(i);
    }
    return undefined;
  }

  /** What runs if `address` is called. `wanted` is the name that the call gave. */
  at(address: number, wanted?: string): Routine {
    const known = this.startingAt(address) ?? this.unnamed.get(address);
    if (known) return known;
    const piece = this.memory.pieceAt(this.plain(address));
    if (!piece) return this.missing(wanted ?? `0x${this.plain(address).toString(16)}`);
    const host = this.around(this.plain(address));
    const { flags, originalSize } = piece.input;
    // PowerPC's trampolines are added to the end of a section.
    const isStub = (flags & GENERATED) !== 0 || (originalSize > 0 && address - piece.start >= originalSize);
    const [base, from] = host ? [host.name, this.plain(host.entry)] : [piece.input.name, piece.start];
    const place = `${base}+0x${(this.plain(address) - from).toString(16)}`;
    const name = wanted === undefined ? place : isStub ? `${wanted} (stub)` : wanted;
    const next = this.ordered[countWhile(this.ordered, ({ entry }) => entry <= address)];
    const end = host?.end ?? Math.min(piece.end, this.plain(next?.entry ?? -1));
    const routine = { name, piece, entry: address, end, isStub };
    this.unnamed.set(address, routine);
    return routine;
  }

  /** Where the branch at `site` to `target` leads. Undefined if it is to a weak function that nothing defines. */
  calledFrom(site: number, target: number, computed: boolean): Routine | undefined {
    // A null pointer is such a function too, unless a loader is still to fill it in.
    if (computed && target === 0) return this.hasLoader ? this.missing('(set at load time)') : undefined;
    const piece = this.memory.pieceAt(site)!;
    const known = this.startingAt(target);
    if (known && target !== 0 && this.plain(target) !== site) return known;
    const { file } = piece.input;
    const index = this.symbolAt(site);
    if (!index) return this.at(target);
    const symbol = file.global(index);
    const isThroughStub = ((this.memory.pieceAt(this.plain(target))?.input.flags ?? 0) & GENERATED) !== 0;
    if (symbol?.state === UNDEFINED_WEAK && !isThroughStub && !(target === 0 && this.hasLoader)) return undefined;
    const isElsewhere = symbol && (!symbol.defined || symbol.file?.role === 'shared' || symbol.type === STT_GNU_IFUNC);
    const isInRom = symbol?.section === ABSOLUTE && !this.memory.pieceAt(this.plain(symbol.low));
    if (isElsewhere || isInRom) return this.missing(symbol.name);
    const name = symbol?.name ?? file.symbolName(index);
    return this.at(target, name.startsWith('.') ? undefined : name);
  }

  /** The index of the symbol that an instruction names. Where lengths are in bytes, its relocation is inside it. */
  symbolAt(site: number): number | undefined {
    const piece = this.memory.pieceAt(site)!;
    const end = site + (this.decoder.alignment === 1 ? this.decoder.inspect(site).length : 1);
    let index: number | undefined;
    for (let at = site; at < end; at++) index ??= this.memory.symbolAt(piece, at);
    return index;
  }

  /** Whether the relocation at `site` names a weak symbol that nothing defines. */
  isAbsentAt(site: number): boolean {
    const piece = this.memory.pieceAt(site)!;
    return piece.input.file.global(this.memory.symbolAt(piece, site) ?? -1)?.state === UNDEFINED_WEAK;
  }

  private missing(name: string): Routine {
    const routine = this.absent.get(name) ?? { name, piece: undefined, entry: 0, end: 0, isStub: false };
    this.absent.set(name, routine);
    return routine;
  }

  /** The part of a function that the compiler has moved away as seldom run. */
  coldPartOf(routine: Routine): Routine | undefined {
    return this.coldParts.get(routine);
  }

  /** By a symbol's name, or by the source's, which also takes in the compiler's copies. Static functions may share one. */
  named(name: string): Routine[] {
    const found = new Set([...(this.names.get(name) ?? []), ...(this.otherSpellings().get(name) ?? [])]);
    const symbol = this.memory.image.loaded.link.symbols.find(name)?.real;
    if (symbol?.type === STT_GNU_IFUNC || symbol?.file?.role === 'shared') return [this.missing(name)];
    if (found.size > 0 || !symbol?.defined) return [...found];
    // A script may give a function another name, or the address of one in ROM.
    const routine = this.startingAt(symbol.low);
    if (routine) return [routine];
    return symbol.section instanceof InputSection || this.memory.pieceAt(symbol.low) ? [] : [this.missing(name)];
  }

  get allNames(): string[] {
    return [...this.names.keys()];
  }

  private otherSpellings(): Map<string, Routine[]> {
    if (this.spellings) return this.spellings;
    this.spellings = new Map();
    for (const [name, routines] of this.names) {
      const plain = demangle(name.replace(CLONE, ''));
      if (plain === name || COLD.test(name)) continue;
      for (const spelling of new Set([plain, plain.replace(/\(.*$/, '')]))
        for (const routine of routines)
          if (!this.spellings.get(spelling)?.push(routine)) this.spellings.set(spelling, [routine]);
    }
    return this.spellings;
  }
}
