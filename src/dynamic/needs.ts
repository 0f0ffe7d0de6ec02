// What the relocations of a link ask of each symbol, and what it was given. Most symbols ask for
// nothing and have no record.

import { STT_GNU_IFUNC } from '../elf/constants';
import type { ObjectFile } from '../elf/object';
import { type InputSection, READ_ONLY } from '../elf/section';
import type { GlobalSymbol } from '../resolve/symbol';

/** How many places in one section may need the loader. */
export interface Tally {
  readonly section: InputSection;
  count: number;
  /** How many of them do only if the symbol comes from another module. */
  ifForeign: number;
}

export function addToTally(tallies: Tally[], section: InputSection, ifForeign: boolean): void {
  if (tallies.at(-1)?.section !== section) tallies.push({ section, count: 0, ifForeign: 0 });
  const tally = tallies[tallies.length - 1];
  tally.count++;
  if (ifForeign) tally.ifForeign++;
}

export const isReadOnly = ({ section: { output } }: Tally): boolean =>
  output !== undefined && (output.traits & READ_ONLY) !== 0;

export class Needs {
  /** The effects (see policy.ts) of all references. */
  wants = 0;
  /** How many references could go through a PLT entry. */
  pltUses = 0;
  tallies: Tally[] | undefined = undefined;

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
    readonly global: GlobalSymbol | undefined,
    /** For a local symbol: its file and index. */
    readonly file?: ObjectFile,
    readonly index: number = 0,
  ) {}

  /** The symbol is the address of a function that the loader calls to choose the real one. */
  get indirect(): boolean {
    return (this.global ? this.global.type : this.file?.symbolType(this.index)) === STT_GNU_IFUNC;
  }
}

export class NeedsTable {
  readonly globals = new Map<GlobalSymbol, Needs>();
  private readonly locals = new Map<ObjectFile, Map<number, Needs>>();

  find(file: ObjectFile, index: number): Needs | undefined {
    const global = file.global(index);
    return global ? this.globals.get(global) : this.locals.get(file)?.get(index);
  }

  ofGlobal(symbol: GlobalSymbol): Needs {
    let needs = this.globals.get(symbol);
    if (needs === undefined) {
      needs = new Needs(symbol);
      this.globals.set(symbol, needs);
    }
    return needs;
  }

  of(file: ObjectFile, index: number): Needs {
    const global = file.global(index);
    if (global) return this.ofGlobal(global);
    let needs = this.locals.get(file)?.get(index);
    if (needs === undefined) {
      needs = new Needs(undefined, file, index);
      this.locals.set(file, (this.locals.get(file) ?? new Map()).set(index, needs));
    }
    return needs;
  }

  /** By file, and then in the order of its symbol table. */
  allLocals(): Needs[] {
    return [...this.locals.values()].flatMap((ofFile) => [...ofFile.values()].sort((a, b) => a.index - b.index));
  }
}
