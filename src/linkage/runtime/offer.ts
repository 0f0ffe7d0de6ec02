// One symbol of a shared library, and what becomes of it if it is a definition (NAME 1 and 2 in docs/rules/dynamic.md).
//
// The loader searches the program first and then the libraries in order, and stops at the first definition, weak or
// not (gABI, "Shared Object Dependencies"). The linker must foresee that choice, so a library's definition is only an
// offer, which is taken if nothing better is there. The one doubtful rival is a common symbol: `int x;` in an object
// yields to a library's `int x = 1;`, but not to what may have been just another `int x;`.

import { byteString } from '../../base/text';
import * as elf from '../../elf/constants';
import { isImport } from '../../model/binding';
import type { SymbolRules } from '../../model/capabilities';
import type { ObjectFile } from '../../model/object';
import type { Section } from '../../model/output-section';
import { ALLOC, InputSection } from '../../model/section';
import { COMMON, type GlobalSymbol, isFunction, typesClash } from '../../model/symbol';
import type { SharedObject } from './shared-object';

export type Verdict = 'taken' | 'overruled' | 'ignored';

// biome-ignore format: a grid
const VERDICTS = {
  // The name so far    an initialised variable   weak, a function or zero-filled   of a type that clashes
  open:                 ['taken',                 'taken',                          'taken'],
  common:               ['taken',                 'overruled',                      'ignored'],
  own:                  ['overruled',             'overruled',                      'ignored'],
  closed:               ['overruled',             'overruled',                      'overruled'],
} satisfies Record<string, [Verdict, Verdict, Verdict]>;

/** A name that is protected or hidden must be defined in the output, so it is closed to libraries even while undefined. */
function verdictsFor(symbol: GlobalSymbol): Verdict[] {
  const restricted = symbol.visibility !== elf.STV_DEFAULT;
  if (symbol.state < COMMON) return restricted ? VERDICTS.closed : VERDICTS.open;
  if (symbol.state === COMMON) return restricted ? VERDICTS.own : VERDICTS.common;
  return isImport(symbol) ? VERDICTS.closed : VERDICTS.own;
}

/** A library's variable that may have been a common symbol when that library was linked. */
export function mayHaveBeenCommon(section: Section | undefined, type: number, size: number, weak: boolean): boolean {
  const zeroFilled =
    section instanceof InputSection && section.type === elf.SHT_NOBITS && (section.flags & ALLOC) !== 0;
  return zeroFilled && !weak && size > 0 && !isFunction(type);
}

/** A cursor over a library's symbols, of which there are thousands: `read` fills it in anew. */
export class Offer {
  readonly file: ObjectFile;
  index = 0;
  isReference = false;
  weak = false;
  type = 0;
  size = 0;
  mode = 0;
  /** Undefined for an absolute symbol. */
  section: InputSection | undefined = undefined;
  private readonly names: string;

  constructor(
    private readonly object: SharedObject,
    private readonly rules: SymbolRules,
  ) {
    const { file } = object;
    this.file = file;
    this.names = byteString(file.bytes, file.names, file.namesEnd);
  }

  /** False for a local symbol. */
  read(index: number): boolean {
    const { file } = this;
    const binding = file.symbolBinding(index);
    const type = file.symbolType(index);
    this.index = index;
    this.isReference = file.symbolSectionIndex(index) === elf.SHN_UNDEF;
    this.weak = binding === elf.STB_WEAK;
    this.size = file.symbolSize(index);
    this.section = file.symbolSection(index);
    this.mode = this.isReference ? 0 : (this.rules.mode?.(type, file.symbolValue(index)) ?? 0);
    // Choosing an indirect function is the business of its own library.
    this.type = type === elf.STT_GNU_IFUNC || this.mode & 1 ? elf.STT_FUNC : type;
    return binding !== elf.STB_LOCAL;
  }

  /** With its version. */
  name(): string {
    const { file, names, index } = this;
    const start = file.symbolNameAt(index) - file.names;
    return names.slice(start, names.indexOf('\0', start)) + this.object.versionSuffix(index);
  }

  get offset(): number {
    return this.object.offsetOf(this.index) - (this.mode & 1);
  }

  get mayHaveBeenCommon(): boolean {
    return mayHaveBeenCommon(this.section, this.type, this.size, this.weak);
  }

  verdict(symbol: GlobalSymbol): Verdict {
    const verdicts = verdictsFor(symbol);
    if (verdicts === VERDICTS.open) return 'taken';
    if (typesClash(symbol.type, this.type)) return verdicts[2];
    return verdicts[this.weak || isFunction(this.type) || this.mayHaveBeenCommon ? 1 : 0];
  }
}
