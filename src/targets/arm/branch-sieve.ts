// A kernel has a hundred thousand branches, and few if any need a veneer. Working out the route of each
// would take long, so a short loop first passes over those that are sure to arrive: they lead to code
// that they can enter, which is within reach from anywhere in their own section.

import type { Relocations } from '../../elf/relocations';
import { digestOf } from '../../model/digest';
import type { ObjectFile } from '../../model/object';
import { Referent } from '../../model/referent';
import { CODE, type InputSection } from '../../model/section';
import { isLiveCode } from '../common/stub-groups';
import { ARM, IN_SECTION, symbolMode, THUMB, UNTYPED } from './numbers';
import type { Route } from './route';
import { isThumbBranch, isTlsCall, needsVeneer, reachOf, VENEERED } from './veneer-kinds';

/** More than the PC is ahead of any instruction. */
const MARGIN = 16;

export const mayBranch = (section: InputSection): boolean =>
  section.relocations.count > 0 && isLiveCode(section) && ((section.output?.flags ?? 0) & CODE) !== 0;

export class BranchSieve {
  /** By relocation type: how far it is sure to reach, or 0 if it never gets a veneer. */
  private readonly reaches = new Int32Array(256);
  /** By relocation type: a bit for each mode that it can arrive in. */
  private readonly modes = new Uint8Array(256);
  private readonly referent = new Referent(symbolMode);

  constructor({ cpu, hasPlt }: Route) {
    for (const type of VENEERED) {
      this.reaches[type] = reachOf(type, cpu) - MARGIN;
      for (const mode of hasPlt || isTlsCall(type) ? [] : [ARM, THUMB, IN_SECTION, UNTYPED]) {
        const arrives = mode === ARM && cpu.thumbOnly && isThumbBranch(type) ? THUMB : mode;
        if (!needsVeneer(type, 0, arrives, false, cpu)) this.modes[type] |= 1 << mode;
      }
    }
  }

  /** The first relocation from `i` on that may need a veneer. */
  next({ file, relocations, low, size }: InputSection, i: number): number {
    return this.sift(file, relocations, i, low, size);
  }

  /** True if the file's digest shows that all its branches arrive, from anywhere between the ends of its code. */
  passes(file: ObjectFile): boolean {
    const digest = digestOf(file);
    if (digest === undefined) return false;
    let [start, end] = [Infinity, -Infinity];
    for (let n = 0; n < file.sections.length; n++) {
      const section = file.sections[n];
      if (!mayBranch(section)) continue;
      start = Math.min(start, section.low);
      end = Math.max(end, section.low + section.size);
    }
    return start > end || this.sift(file, digest, 0, start, end - start) === digest.count;
  }

  private sift(file: ObjectFile, relocations: Relocations, i: number, low: number, size: number): number {
    const { view, count, stride, little, explicitAddends } = relocations;
    const { reaches, modes, referent } = this;
    for (let at = relocations.start + i * stride + 4; i < count; i++, at += stride) {
      const info = view.getInt32(at, little);
      const reach = reaches[info & 0xff];
      if (reach === 0) continue;
      if (explicitAddends) break;
      const { section: home, value, mode } = referent.ofSymbol(file, info >>> 8);
      if (home?.output === undefined || !(modes[info & 0xff] & (1 << mode))) break;
      const address = home.output.low + home.offset + value;
      if (address !== address >>> 0 || address - low > reach || low + size - address > reach) break;
    }
    return i;
  }
}
