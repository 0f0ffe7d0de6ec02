// Which of the two PLTs a link can have (rules PLT 1 and 2 of docs/rules/powerpc-linkage.md; plt.ts describes them).
//
// The secure PLT's stubs expect r30 to be set up, and its GOT cannot be executed. No flag says whether an object can
// live with that, so its relocations must: code for the secure PLT finds the GOT by `REL16`, and older code in other ways.

import { STT_GNU_IFUNC } from '../../../elf/constants';
import type { Tables } from '../../../linkage/tables';
import type { ObjectFile } from '../../../model/object';
import { CODE, type InputSection } from '../../../model/section';
import { type GlobalSymbol, USED_BY_OBJECT } from '../../../model/symbol';
import { isLeftToLoader } from '../../powerpc/tls/helper';
import * as r from './numbers';
import { READS_PC } from './policy';

export class PltChoice {
  private readonly readPc = new Set<ObjectFile>();
  private readonly callPlt = new Set<ObjectFile>();
  /** The first file that finds its GOT in one of the old ways. */
  private oldFile: ObjectFile | undefined = undefined;

  constructor(private readonly tables: Tables) {}

  /** The scan has met a relocation. `isGot` says that its symbol is the GOT's. */
  note(section: InputSection, index: number, global: GlobalSymbol | undefined, isGot: boolean): void {
    const { file, relocations } = section;
    const type = relocations.type(index);
    const symbol = relocations.symbol(index);
    if (type === r.PLTREL24) {
      if (global || file.symbolType(symbol) === STT_GNU_IFUNC) this.callPlt.add(file);
    } else if (type === r.REL32) {
      const isInCode = this.tables.binding.positionIndependent && section.flags & CODE;
      if (isInCode && global === undefined && file.referencedSection(symbol)?.name === '.got2') this.oldFile ??= file;
    } else if (READS_PC.includes(type)) this.readPc.add(file);
    else if (isGot && r.isLocalBranch(type)) this.oldFile ??= file;
  }

  /** `wanted` is what the command line asks for, if anything. */
  isSecure(wanted: boolean | undefined): boolean {
    if (!(wanted ?? this.readPc.size > 0)) return false;
    const obstacle = this.oldFile ?? this.profiler() ?? [...this.callPlt].find((file) => !this.readPc.has(file));
    if (obstacle === undefined) return true;
    const { diagnostics } = this.tables.link;
    if (wanted && obstacle === 'profiling') diagnostics.warn('bss-plt-forced', 'bss-plt forced by profiling');
    else if (wanted && obstacle !== 'profiling') {
      diagnostics.warn('bss-plt-forced', `bss-plt forced due to ${obstacle.name}`, {
        notes: ['Compile that file with -msecure-plt.'],
      });
    }
    return false;
  }

  /** A function calls `_mcount` before it has set up r30. */
  private profiler(): 'profiling' | undefined {
    const { tables } = this;
    const symbol = tables.binding.positionIndependent ? tables.link.symbols.find('_mcount')?.real : undefined;
    return symbol && symbol.flags & USED_BY_OBJECT && isLeftToLoader(tables, symbol) ? 'profiling' : undefined;
  }
}
