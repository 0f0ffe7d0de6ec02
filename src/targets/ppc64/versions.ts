// 64-bit PowerPC has two ABIs, and a link follows one. In both, r2 points into the TOC (see toc.ts), and
// a function that is entered from another module must get its own value for r2:
//
//   ELFv1   A function's symbol names a *descriptor* in `.opd`: its code address and its r2. The caller loads both.
//   ELFv2   The caller puts the function's address in r12, and its first instructions work out r2 from that.
//           A caller that shares its TOC skips them, and goes to the *local entry point*.
//
// The header says which an object follows. An old one does not, and is known by what it contains.

import { hex } from '../../base/text';
import type { LinkFacts } from '../../model/link-facts';
import type { ObjectFile } from '../../model/object';
import { Mismatches } from '../common/attributes';

/** The top three bits of `st_other`. 0: needs no r2, and preserves it. 1: needs none, and may change it. */
export const entryCode = (other: number): number => other >> 5;

/** How far into a function its local entry point is. */
export const localEntry = (other: number): number => ((1 << entryCode(other)) >> 2) << 2;

export const otherOf = (file: ObjectFile, index: number): number =>
  file.global(index)?.other ?? file.symbolOther(index);

export class AbiVersion {
  /** 0 while no input has said. */
  number = 0;
  private source: ObjectFile | undefined = undefined;
  private readonly ofFiles = new Map<ObjectFile, number>();

  constructor(private readonly link: LinkFacts) {}

  get hasDescriptors(): boolean {
    return this.number === 1;
  }

  /** Where a caller keeps its r2 during a call, from the stack pointer. */
  get tocSlot(): number {
    return this.hasDescriptors ? 40 : 24;
  }

  of(file: ObjectFile): number {
    return this.ofFiles.get(file) ?? 0;
  }

  note(file: ObjectFile): void {
    const refuse = (text: string): void => this.link.diagnostics.error('mixed-abi', `${file.name}: ${text}`);
    let version = file.flags & 3;
    for (let i = file.firstGlobal; i < file.symbolCount && version < 2; i++) {
      if (entryCode(file.symbolOther(i)) === 0) continue;
      if (version === 0) version = 2;
      else refuse(`symbol '${file.symbolName(i)}' has invalid st_other for ABI version 1`);
    }
    if (file.sectionNamed('.opd')?.size) {
      if (version >= 2) refuse(`.opd not allowed in ABI version ${version}`);
      version ||= 1;
    }
    if (this.number === 0 && version !== 0) [this.number, this.source] = [version, file];
    this.ofFiles.set(file, version || this.number);
  }

  /** Returns whether the file suits the output. */
  check(file: ObjectFile): boolean {
    const mismatches = new Mismatches(this.link.diagnostics, this.link.options.warnMismatch);
    const version = this.of(file);
    if (file.flags & ~3) mismatches.error(`${file.name} uses unknown e_flags ${hex(file.flags)}`);
    else if (version !== 0 && version !== this.number) {
      mismatches.error(
        `${file.name}: ABI version ${version} is not compatible with ABI version ${this.number} output`,
        `${this.source?.name} was compiled with -mabi=elfv${this.number}. Use that for every file.`,
      );
    } else return true;
    return false;
  }
}
