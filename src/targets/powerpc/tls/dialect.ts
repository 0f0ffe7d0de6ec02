// What each PowerPC tells the common code about its thread-local sequences, and what is read from them. The words are
// those of docs/rules/powerpc-linkage.md.

import type { ObjectFile } from '../../../model/object';
import type { InputSection } from '../../../model/section';
import type { Machine, Model, NewModel, Role } from './sequences';

/** What a type of relocation means to thread-local code. */
export type Meaning =
  /** It is on an instruction of a sequence, and its symbol is the variable. */
  | { readonly is: 'high' | 'low' | 'prefixed' | 'use' | 'marker'; readonly model: Model }
  /** It is the `low` instruction of a sequence if it leads to one of the compiler's entries, of the right model. */
  | { readonly is: 'entryArgument' | 'entryLoad' }
  /** `TPREL16_HA`; any other high part of an offset from the thread pointer; and what else is thread-local. */
  | { readonly is: 'adjustedOffset' | 'highOffset' | 'other' };

/** By relocation number. */
export function meanings(rows: [Meaning, number[]][]): (Meaning | undefined)[] {
  const all = new Array<Meaning | undefined>(256).fill(undefined);
  for (const [meaning, types] of rows) for (const type of types) all[type] = meaning;
  return all;
}

/** A variable, as one file names it, and the model by which it is reached. */
export interface Access {
  readonly model: Model;
  readonly symbol: number;
  readonly addend: number;
  readonly addendHigh: number;
}

/** One symbol, for all the files that name it. */
export class Variable {
  /** The models whose sequences are known to be whole, so that they can be changed (MODEL 4, ENTRY 1). */
  readonly whole = new Set<Model>();

  constructor(
    readonly file: ObjectFile,
    readonly symbol: number,
    /** What each model may become. */
    readonly choices: Choices,
  ) {}

  /** Undefined if its sequences of that model stay as they are. */
  newModel(model: Model): NewModel | undefined {
    return this.whole.has(model) ? this.choices[model] : undefined;
  }
}

export type Choices = Readonly<Partial<Record<Model, NewModel>>>;

// biome-ignore format: the grid of MODEL 2 and 3
export const CHOICES = {
  own:     { GD: 'LE', LD: 'LE', IE: 'LE' },
  tooFar:  { GD: 'IE', LD: 'LE'           },
  foreign: { GD: 'IE'                     },
  missing: {                              },
} satisfies Record<string, Choices>;

export type Whereabouts = keyof typeof CHOICES;

/** One instruction of a sequence. */
export interface Part {
  readonly role: Role;
  /** The number of the relocation that shows its role. */
  readonly index: number;
  /** For a call or step, the number of its own relocation, which is `index` if it has no marker. Otherwise -1. */
  readonly call: number;
  readonly access: Access;
  readonly variable: Variable;
  /** The relocation names one of the compiler's entries, and not the variable. */
  readonly isThroughEntry: boolean;
}

export interface Dialect extends Machine {
  /** How the names of its relocations start. */
  readonly family: string;
  readonly meanings: readonly (Meaning | undefined)[];
  /** The names of the helper. */
  readonly helpers: readonly string[];
  isCall(type: number): boolean;
  /** The role of the instruction at a marker, by the type of its own relocation. */
  roleOfCall(type: number): Role;
  /** The IE relocation that has the same form as a GD one. */
  initialExecType(type: number): number;
  /** MODEL 2 and 3. */
  whereabouts(file: ObjectFile, symbol: number): Whereabouts;
  /** MODEL 5: a call to a helper that is not defined needs an argument too, and a marker needs a call. */
  readonly pairsStrictly: boolean;
  /** CODE 6: the symbol for LD's new relocations. */
  blockSymbol(file: ObjectFile, variable: number): number;
  /** CODE 7 and 8: whether a call or step that has gone asks for its PLT entry all the same. */
  stillAsks(section: InputSection, part: Part, isOld: boolean): boolean;
  /** ENTRY 1: the compiler's entry that a relocation leads to. */
  entryAt?(section: InputSection, index: number): Access | undefined;
  /** ENTRY 2: whether an IE load from a compiler's entry stays, whatever becomes of the entry. */
  keepsLoad?(file: ObjectFile, variable: number): boolean;
}
