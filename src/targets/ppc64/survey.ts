// What the first pass over the relocations learns about the code, for the passes that edit it and add stubs.

import type { ObjectFile } from '../../model/object';
import type { InputSection } from '../../model/section';
import { DEFINED, type GlobalSymbol } from '../../model/symbol';
import * as r from './numbers';

export class Survey {
  /** Sections that need r2. */
  readonly usesToc = new Set<InputSection>();
  /** Files with code that reaches its TOC entries by 16 bits alone (`-mcmodel=small`). */
  readonly smallModel = new Set<ObjectFile>();
  /** Sections that may need stubs. */
  readonly branches = new Set<InputSection>();
  /** Sections that a conditional branch leaves, whose stubs must be within 32 KiB. */
  readonly branchesShort = new Set<InputSection>();
  /** Sections that reach the TOC by a pair of instructions. */
  readonly usesPairs = new Set<InputSection>();
  hasPrefixed = false;

  note(section: InputSection, index: number, global: GlobalSymbol | undefined): void {
    const { file, relocations } = section;
    const type = relocations.type(index);
    if (r.isRelativeBranch(type)) {
      this.branches.add(section);
      if (!r.isShortBranch(type)) return;
      const settled = global === undefined || global.state === DEFINED;
      if (!settled || file.referencedSection(relocations.symbol(index)) !== section) this.branchesShort.add(section);
      return;
    }
    if (r.isPrefixed(type)) this.hasPrefixed = true;
    const stem = r.stemOf[type];
    if (stem !== 'TOC' && stem !== 'PLT' && !r.usesGot(type)) return;
    const form = r.formOf[type];
    if (stem !== 'PLT') this.usesToc.add(section);
    if (form === '16' || form === 'DS') this.smallModel.add(file);
    else this.usesPairs.add(section);
  }
}
