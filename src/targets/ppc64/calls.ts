// Applies the relocations of branches. The compiler leaves a `nop` after every call that might leave
// its TOC. If the call goes through a stub that saves r2, the `nop` becomes the load that restores it.

import { STT_FUNC } from '../../elf/constants';
import type { RelocationKind } from '../../model/relocation-kinds';
import type { InputSection } from '../../model/section';
import type { Site } from '../../model/site';
import { addressOf, aim, fits, past, placeOf, toTarget } from './address';
import { b, isFiller, LINK, ld, NOP, PREFIXED_NOP, SP, std, TOC_POINTER } from './code';
import { type Destination, isBorrowed } from './destinations';
import { hasRoom, instructionAt, setInstruction } from './fields';
import * as r from './numbers';
import { slotAddress } from './plt';
import type { Stub, StubStyle } from './stub-builder';
import { offersTocSave, type StubFacts, type Stubs } from './stubs';
import { entryCode, localEntry } from './versions';

/** Sets the two bits of a conditional branch that say that it has a hint, and which. Some kinds have no room for one. */
function withHint(instruction: number, taken: boolean): number {
  const options = (instruction >> 21) & 0x14;
  const hasHint = options === 0x04 ? 2 : options === 0x10 ? 8 : 0;
  return hasHint === 0 ? instruction : (instruction & ~(1 << 21)) | ((hasHint | Number(taken)) << 21);
}

export class Calls {
  /** Code with no TOC calls through the PLT, so the loader must not count on r2. */
  hasToclessPltCalls = false;

  constructor(
    private readonly facts: StubFacts,
    private readonly stubs: Stubs,
    private readonly style: StubStyle,
  ) {}

  /** Aims a branch at its stub or its function's local entry point. */
  branch(site: Site, row: RelocationKind): RelocationKind | undefined {
    const { type, global } = site;
    const isRouted = this.route(site);
    if (type === r.REL14_BRTAKEN || type === r.ADDR14_BRTAKEN) site.set32(withHint(site.get32(), true));
    else if (type === r.REL14_BRNTAKEN || type === r.ADDR14_BRNTAKEN) site.set32(withHint(site.get32(), false));
    if (isRouted || !global?.isUndefined) return row;
    // A call to a missing weak function is guarded by a test, or is meant to do nothing.
    if (site.undefinedWeak && global.dynamicIndex < 0 && site.A === 0 && (type === r.REL24 || r.isTocless(type))) {
      site.set32(NOP);
      return undefined;
    }
    site.reported = true;
    return row;
  }

  /** The `bctrl` of a PLT call that is written in line. With no slot it becomes `bl`, for which `row` is. */
  inlineCall(site: Site, row: RelocationKind): RelocationKind | undefined {
    if (this.facts.plt.find(site.section, site.symbolIndex, site.addend)) {
      this.hasToclessPltCalls ||= site.type === r.PLTCALL_NOTOC;
      return undefined;
    }
    site.set32(b(0) | (site.get32() & LINK));
    if (site.type === r.PLTCALL) setInstruction(site, NOP, 4);
    if (!this.route(site) && site.global?.isUndefined) site.reported = true;
    return row;
  }

  /** An instruction that leads up to such a call. Returns whether it stays, and is aimed at the slot. */
  inlineStep(site: Site): boolean {
    const slot = this.facts.plt.find(site.section, site.symbolIndex, site.addend);
    if (slot) {
      this.hasToclessPltCalls ||= site.type === r.PLT_PCREL34_NOTOC;
      aim(site, slotAddress(slot));
    } else if (r.isPrefixed(site.type)) PREFIXED_NOP.forEach((word, i) => void setInstruction(site, word, 4 * i));
    else if (site.type === r.PLT32 || r.formOf[site.type] === '64' || r.formOf[site.type] === 'HI')
      site.error(
        'unresolvable-relocation',
        `unresolvable relocation against \`${site.symbolName}': it has no PLT entry`,
      );
    else setInstruction(site, NOP);
    return slot !== undefined;
  }

  /** A `nop` in a prologue, which saves r2 if some stub leaves that to it. */
  tocSave(site: Site): void {
    const wanted = toTarget(placeOf(site), site) === 0 && this.stubs.tocSaves.get(site.section)?.has(site.offset);
    if (wanted && isFiller(instructionAt(site))) setInstruction(site, std(TOC_POINTER, this.facts.version.tocSlot, SP));
  }

  /** Returns whether the branch goes to a stub. */
  private route(site: Site): boolean {
    const { section, symbolIndex, type } = site;
    const addend = site.relocations.addend(site.index);
    const destination = this.facts.destinations.of(section, symbolIndex, addend);
    const { code, home, other } = destination;
    let stub = this.stubs.find(section, symbolIndex, addend, type, destination);
    if (stub?.kind === 'plt_call' && r.isInlineCall(type)) stub = undefined;
    if (this.facts.version.hasDescriptors && isBorrowed(destination) && site.symbolType === STT_FUNC) {
      site.error(
        'unsupported-relocation',
        `cannot call \`${site.symbolName}', whose descriptor is in another program`,
        ['With ELFv1, a function that is known only through -R must be called through a pointer.'],
      );
    }
    if (code && code.section !== home) aim(site, addressOf(code));
    site.A += localEntry(other);
    if (stub === undefined) {
      if (destination.slot && !r.isInlineCall(type) && !site.reported)
        site.error(
          'unresolvable-relocation',
          `cannot call \`${site.symbolName}' from here: only code can have PLT stubs`,
        );
      return false;
    }

    if (stub.kind === 'routine') {
      const routines = this.facts.routines as InputSection;
      aim(site, past(stub.section, stub.section.size - routines.size + toTarget(routines, site)));
      return true;
    }
    const tocless = r.isTocless(type);
    if (!tocless && (stub.kind === 'plt_call' || stub.savesToc)) this.restoreToc(site, stub, destination);
    if (stub.kind !== 'plt_call' && this.canGoStraight(site, stub, other)) return false;
    const savedAlready = tocless || (stub.kind === 'plt_call' && offersTocSave(site.relocations, site.index));
    const skipsSave =
      stub.savesToc && savedAlready && !(stub.kind === 'plt_call' && this.style.takesShortCut(destination));
    aim(site, past(stub.section, stub.offset + (skipsSave ? 4 : 0)));
    this.hasToclessPltCalls ||= tocless && stub.kind === 'plt_call';
    return true;
  }

  /** A stub serves its whole group, and some of the callers may have no need of it. */
  private canGoStraight(site: Site, stub: Stub, other: number): boolean {
    const { type } = site;
    if (r.ABSOLUTE_BRANCHES.includes(type)) return true;
    if (!fits(toTarget(placeOf(site), site), r.isShortBranch(type) ? 16 : 26)) return false;
    return r.isTocless(type) ? entryCode(other) <= 1 : !stub.savesToc;
  }

  private restoreToc(site: Site, stub: Stub, destination: Destination): void {
    if (stub.kind === 'plt_call' && this.stubs.preservesToc(destination)) return;
    const reload = ld(TOC_POINTER, this.facts.version.tocSlot, SP);
    const next = instructionAt(site, 4);
    if (hasRoom(site, 8) && site.get32() & LINK && (next === reload || isFiller(next))) {
      // The short cut restores r2 itself, and does not save it when it makes no call.
      if (!this.style.takesShortCut(destination)) setInstruction(site, reload, 4);
      return;
    }
    // Start-up code does not come back, and a function that calls itself keeps its TOC.
    if (/^\.?__libc_start_main(@|$)/.test(site.symbolName) || destination.code?.section === site.section) return;
    const why = stub.kind === 'plt_call' ? 'plt call stub' : 'toc save/adjust stub';
    site.error('call-lacks-nop', `call to \`${site.symbolName}' lacks nop, can't restore toc; (${why})`, [
      'The function may have another TOC, so a call to it must be `bl` followed by `nop`. In C, compile with -fPIC.',
    ]);
  }
}
