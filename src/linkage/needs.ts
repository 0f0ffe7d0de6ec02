// What the relocations of a link ask of each symbol, and what it was given. Most symbols ask for
// nothing and have no record.

import { ABSOLUTE_INDEX, STT_GNU_IFUNC } from '../elf/constants';
import type { ObjectFile } from '../model/object';
import { PerFile } from '../model/per-file';
import { type InputSection, READ_ONLY } from '../model/section';
import type { GlobalSymbol } from '../model/symbol';
import { LOADER } from './policy';

export const isReadOnly = ({ section: { output } }: { section: InputSection }): boolean =>
  output !== undefined && (output.flags & READ_ONLY) !== 0;

export class Needs {
  /** The effects (see policy.ts) of all references. */
  wants = 0;
  /** Some reference could go through a PLT entry, and nothing has made that needless. */
  wantsPlt = false;

  // Of a global symbol in a dynamic link. A kind of place is `LOADER` or `LOADER_IF_FOREIGN`: see runtime/places.ts.
  /** The kinds of place that the scan has allowed it. */
  possiblePlaces = 0;
  /** The kinds that it has, and that are still left to the loader. */
  places = 0;
  /** The first read-only section with such a place. */
  readOnlyPlace: InputSection | undefined = undefined;

  /** The offset of its first GOT entry, or -1. */
  got = -1;
  gotFilled = false;
  /** Where a call goes instead of to the symbol, if anywhere. */
  plt: InputSection | undefined = undefined;
  pltOffset = 0;
  /** For an indirect function: its PLT entry serves as its address. */
  pltIsAddress = false;
  /** It is a function that is called, or something that a shared library defines for this module. */
  imported = false;

  constructor(
    public global: GlobalSymbol | undefined,
    /** For a local symbol: its file and index. */
    readonly file?: ObjectFile,
    readonly index: number = 0,
  ) {}

  /** The symbol is the address of an IFUNC resolver, which the loader calls to choose the real function. */
  get indirect(): boolean {
    return (this.global ? this.global.type : this.file?.symbolType(this.index)) === STT_GNU_IFUNC;
  }

  /** Whether a relocation with these effects against this global symbol gets one for the loader. */
  leavesToLoader(effects: number): boolean {
    return (effects & this.places) !== 0;
  }

  /** The symbol has an address in the output, so the linker fills in its places. */
  dropPlaces(): void {
    this.places = 0;
    this.readOnlyPlace = undefined;
  }
}

/** Whether a relocation with these effects against a file's symbol takes room in the loader's tables. */
export function isForLoader(file: ObjectFile, index: number, needs: Needs | undefined, effects: number): boolean {
  if (index >= file.firstGlobal) return needs?.leavesToLoader(effects) === true;
  return (effects & LOADER) !== 0 && file.symbolSectionIndex(index) !== ABSOLUTE_INDEX;
}

export class NeedsTable {
  /** By the index of the symbol. */
  readonly locals = new PerFile<Needs>((file) => file.firstGlobal);
  /** By the id of the symbol. */
  private readonly globals: (Needs | undefined)[] = [];

  get anyGlobal(): boolean {
    return this.globals.length > 0;
  }

  find(file: ObjectFile, index: number): Needs | undefined {
    if (index < file.firstGlobal) return this.locals.find(file)?.[index];
    const global = file.global(index);
    return global && this.findGlobal(global);
  }

  findGlobal({ id }: GlobalSymbol): Needs | undefined {
    return id < this.globals.length ? this.globals[id] : undefined;
  }

  /** Like `find`, but makes the record if need be. */
  of(file: ObjectFile, index: number): Needs {
    const global = index < file.firstGlobal ? undefined : file.global(index);
    if (global) return this.ofGlobal(global);
    const locals = this.locals.of(file);
    locals[index] ??= new Needs(undefined, file, index);
    return locals[index];
  }

  ofGlobal(symbol: GlobalSymbol): Needs {
    const { globals } = this;
    const { id } = symbol;
    while (globals.length <= id) globals.push(undefined);
    globals[id] ??= new Needs(symbol);
    return globals[id];
  }

  /** The relocations against `from` have come to mean `to`. */
  transfer(from: GlobalSymbol, to: GlobalSymbol): void {
    const moved = this.findGlobal(from);
    if (moved === undefined) return;
    const isFirst = this.findGlobal(to) === undefined;
    const needs = this.ofGlobal(to);
    needs.wants |= moved.wants;
    needs.wantsPlt ||= moved.wantsPlt;
    needs.possiblePlaces |= moved.possiblePlaces;
    this.globals[from.id] = undefined;
    if (!isFirst) return;
    // A target may have filed more under this record, so it is the one to live on.
    moved.global = to;
    this.globals[to.id] = moved;
  }
}
