// An object or a script defines a name that a library had supplied (NAME 6, 7, 9, 11 and 12 in docs/rules/dynamic.md).
//
// The output comes first in the loader's search, so its definition wins, even a weak one. The resolver knows nothing of
// imports: they are cleared away just before it looks, and it finds a name with no definition. What is left of the
// library's, a size or a type, it treats as it would an earlier mention's.
//
// Where `x` was only another name for the library's `x@@V`, the two change roles: `x` becomes the symbol.

import { COMMON_INDEX, STB_WEAK, STT_NOTYPE, STV_DEFAULT, STV_PROTECTED } from '../../elf/constants';
import { isImport } from '../../model/binding';
import type { Mention, Resolving, SharedRules } from '../../model/linkage';
import type { ObjectFile } from '../../model/object';
import { resolving } from '../../model/phases';
import * as s from '../../model/symbol';
import { mayHaveBeenCommon } from './offer';
import type { Runtime } from './runtime';

// What is left of the library's definition: the bits of a cell.
const SIZE = 1 << 0;
const TYPE = 1 << 1;
const ALIGNMENT = 1 << 2;
/** The name stays an import. */
const ALL = -1;

// biome-ignore format: a grid
const LEFT = {
  // The object has   the import is: zero-filled    a function     weak           any other
  reference:          [ALL,                         ALL,           ALL,           ALL],
  definition:         [SIZE | TYPE,                 SIZE | TYPE,   SIZE | TYPE,   SIZE | TYPE],
  common:             [SIZE | TYPE | ALIGNMENT,     0,             TYPE,          ALL],
  /** Any mention that is protected or hidden. */
  restricted:         [0,                           0,             0,             0],
};
type Claim = keyof typeof LEFT;

function claimOf(file: ObjectFile, i: number, isReference: boolean): Claim {
  if ((file.symbolOther(i) & 3) !== STV_DEFAULT) return 'restricted';
  if (isReference) return 'reference';
  return file.symbolSectionIndex(i) === COMMON_INDEX ? 'common' : 'definition';
}

function columnOf({ section, type, size, state }: s.GlobalSymbol): number {
  const weak = state === s.DEFINED_WEAK;
  if (mayHaveBeenCommon(section, type, size, weak)) return 0;
  return s.isFunction(type) ? 1 : weak ? 2 : 3;
}

/** Leaves `name` with no definition, and with what is `left` of the one that `from` has. */
function vacate(name: s.GlobalSymbol, from: s.GlobalSymbol, left: number): void {
  const symbol = resolving(name);
  symbol.size = left & SIZE ? from.size : 0;
  symbol.type = left & TYPE ? from.type : STT_NOTYPE;
  symbol.value = left & ALIGNMENT ? (from.section?.alignment ?? 1) : 0;
  symbol.state = s.UNSEEN;
  symbol.section = symbol.file = undefined;
  symbol.mode = 0;
  symbol.flags = (symbol.flags & ~s.PROTECTED_IN_SHARED) | s.OFFERED_BY_SHARED;
}

/** The library is no longer the definer. It uses the output's definition instead, if it can see that. */
function dismissLibrary(name: s.GlobalSymbol, visible: boolean): void {
  const symbol = resolving(name);
  symbol.flags &= ~(s.DEFINED_BY_SHARED | s.USED_BY_SHARED);
  if (visible) symbol.flags |= s.USED_BY_SHARED;
  else symbol.dynamicIndex = -1;
}

const isVisible = (file: ObjectFile, i: number): boolean =>
  [STV_DEFAULT, STV_PROTECTED].includes(file.symbolOther(i) & 3);

export class Overruling implements SharedRules {
  private readonly resolver: Resolving;

  constructor(private readonly runtime: Runtime) {
    this.resolver = runtime.loading.resolver;
  }

  beforeMention(entry: s.GlobalSymbol, file: ObjectFile, i: number, isReference: boolean): void {
    const symbol = entry.real;
    if (!(symbol.flags & s.DEFINED_BY_SHARED)) return;
    const claim = claimOf(file, i, isReference);
    if (!isImport(symbol)) {
      this.beforeMentionOfCommon(symbol, claim, file, i, isReference);
      return;
    }
    const left = LEFT[claim][columnOf(symbol)];
    if (left === ALL) return;
    if (left & ALIGNMENT) this.resolver.warnOfLateCommon(symbol, file);
    if (entry !== symbol) {
      vacate(entry, symbol, left & ALIGNMENT ? SIZE | ALIGNMENT : 0);
      this.part(entry, claim, file, i, isReference);
      return;
    }
    if (claim === 'definition' && symbol.state === s.DEFINED && file.symbolName(i) === symbol.name)
      this.resolver.checkType(symbol, file, i);
    // NAME 7. Quirk: under a common symbol, a library's variable still counts as the definition.
    if (claim !== 'common') dismissLibrary(symbol, isVisible(file, i));
    else if (s.isFunction(symbol.type)) resolving(symbol).flags &= ~s.DEFINED_BY_SHARED;
    vacate(symbol, symbol, left);
  }

  afterMention(entry: s.GlobalSymbol, mention: Mention): void {
    this.runtime.exports.afterObject(entry, mention);
  }

  keepsApart(plain: s.GlobalSymbol, version: string): boolean {
    return this.runtime.ownVersions.keepsApart(plain, version);
  }

  /** NAME 11. The script's assignment comes later, and acts on an undefined name even under `PROVIDE`. */
  beforeAssignment(entry: s.GlobalSymbol, provide: boolean): void {
    const { real } = entry;
    if (entry !== real) {
      this.resolver.aliases.detach(entry);
      this.runtime.merge(real, entry);
      resolving(entry).flags |= s.DEFINED_BY_SHARED;
    } else if (!provide || !isImport(real)) return;
    resolving(entry).state = s.UNDEFINED;
  }

  /** The common symbol of NAME 7. A reference that restricts it leaves it in place, for want of any other definition. */
  private beforeMentionOfCommon(
    symbol: s.GlobalSymbol,
    claim: Claim,
    file: ObjectFile,
    i: number,
    isReference: boolean,
  ): void {
    const isStrong = claim === 'definition' && file.symbolBinding(i) !== STB_WEAK;
    if (isStrong || claim === 'restricted') dismissLibrary(symbol, isVisible(file, i));
    if (claim === 'restricted' && !isReference) vacate(symbol, symbol, 0);
  }

  /** NAME 9. */
  private part(entry: s.GlobalSymbol, claim: Claim, file: ObjectFile, i: number, isReference: boolean): void {
    const { aliases } = this.resolver;
    const versioned = entry.real;
    const clashes = !isReference && s.typesClash(versioned.type, file.symbolType(i));
    const isUnwanted = claim === 'restricted' && !(versioned.flags & s.USED_BY_OBJECT);
    aliases.detach(entry);
    if (!clashes && !isUnwanted) aliases.merge(versioned, entry);
    dismissLibrary(entry, !clashes && isVisible(file, i));
  }
}
