// Which global symbols get into `.symtab` (GLOBAL 2 to 7 in docs/rules/selection.md). The link knows many more
// names than a reader of the output wants: all that the shared libraries offer, and all that dead code defined or
// used. A symbol must get past three questions, and a kept relocation that needs it answers most of them.
//
//   isForgotten   Has the name no meaning at all?
//   strips        Does an option leave it out, or is it no part of this program?
//   admits        Does its record say anything of use?

import { SHN_UNDEF, STB_GLOBAL, STB_WEAK, STT_GNU_IFUNC, STV_DEFAULT } from '../../elf/constants';
import type { LinkFacts } from '../../model/link-facts';
import type { Linkage, SymbolRecord } from '../../model/linkage';
import { EXCLUDED, GENERATED, InputSection } from '../../model/section';
import {
  DEFINED_BY_OBJECT,
  DEFINED_BY_SHARED,
  type GlobalSymbol,
  LOST_DEFINITION,
  MADE_LOCAL,
  UNDEFINED,
  UNDEFINED_WEAK,
  UNSEEN,
  USED_BY_OBJECT,
  USED_BY_SHARED,
  WANTED,
} from '../../model/symbol';

const IN_SHARED = DEFINED_BY_SHARED | USED_BY_SHARED;
const IN_OBJECT = DEFINED_BY_OBJECT | USED_BY_OBJECT;
const VISIBILITY_NAMES = ['default', 'internal', 'hidden', 'protected'];

/** GLOBAL 2. */
export const isForgotten = ({ state, flags, usedByOutput }: GlobalSymbol): boolean =>
  state === UNSEEN || (state === UNDEFINED && (flags & LOST_DEFINITION) !== 0 && !usedByOutput);

/** It may have entries in the GOT, the PLT or `.dynsym`, which are filled in even if it is stripped (GLOBAL 7). */
export const needsFinishing = ({ flags, dynamicIndex, type }: GlobalSymbol): boolean =>
  (flags & MADE_LOCAL) !== 0 || dynamicIndex >= 0 || type === STT_GNU_IFUNC;

/** It is defined, and not by a shared library. */
export const hasPlace = (symbol: GlobalSymbol): boolean => symbol.defined && symbol.section?.output !== undefined;

export class GlobalFilter {
  private readonly relocatable: boolean;
  private readonly stripsAll: boolean;
  private readonly stripsDiscarded: boolean;

  constructor(
    private readonly link: LinkFacts,
    private readonly linkage: Linkage,
    /** From `--retain-symbols-file`. */
    private readonly retained: ReadonlySet<string> | undefined,
  ) {
    this.relocatable = link.options.kind === 'relocatable';
    this.stripsAll = link.options.strip === 'all';
    this.stripsDiscarded = link.options.stripDiscarded;
  }

  /** GLOBAL 3. */
  strips(symbol: GlobalSymbol): boolean {
    const { flags, section } = symbol;
    if (symbol.usedByOutput) return false;
    if (this.stripsAll || (this.retained !== undefined && !this.retained.has(symbol.name))) return true;
    if (flags & IN_SHARED && !(flags & IN_OBJECT)) return true;
    if (!symbol.defined) return symbol.isUndefined && symbol.file?.role === 'ir';
    if (!(section instanceof InputSection)) return false;
    return (this.stripsDiscarded && section.discarded) || (section.file.role === 'ir' && !(section.flags & GENERATED));
  }

  /** GLOBAL 4 and 5, for a symbol that is not stripped. */
  admits(symbol: GlobalSymbol, record: SymbolRecord): boolean {
    const { flags, section } = symbol;
    if (section instanceof InputSection && section.flags & EXCLUDED && !symbol.isUndefined) return false;
    const isSpentWeak = this.relocatable && symbol.state === UNDEFINED_WEAK && !symbol.usedByOutput;
    if (isSpentWeak && this.link.options.gnu.dropsUnusedUndefinedWeak) return false;
    if (record.sectionIndex !== SHN_UNDEF || this.relocatable || symbol.usedByOutput) return true;
    if (symbol.dynamicIndex >= 0 && this.linkage.listsSymbols) return true;
    return record.binding === STB_GLOBAL && (flags & WANTED) !== 0;
  }

  /** GLOBAL 6, for a strongly undefined symbol. A visibility promises that this module has the definition. */
  checkVisibility(symbol: GlobalSymbol, record: SymbolRecord): void {
    const { visibility, flags } = symbol;
    if (visibility === STV_DEFAULT || this.relocatable) return;
    if (record.binding === STB_WEAK || flags & (MADE_LOCAL | DEFINED_BY_OBJECT)) return;
    const text = `${VISIBILITY_NAMES[visibility]} symbol \`${symbol.name}' isn't defined`;
    this.link.diagnostics.error('undefined-reference', text);
  }
}
