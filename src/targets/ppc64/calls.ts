// Relocates branches: CALL 1 to 10 of docs/rules/powerpc64.md. A compiler does not know whether the function that it
// calls shares its r2, so it leaves room to load r2 again (ELFv2 ABI, section 2.3.6):
//
//   bl f        bl f+8     the local entry point        bl stub          which saves r2
//   nop         nop                                     ld r2, 24(r1)
//
// Each branch first gets its `Passage`, from the stub that its group has for it. Then the instructions follow that.

import { STT_FUNC } from '../../elf/constants';
import type { RelocationKind } from '../../model/relocation-kinds';
import type { InputSection } from '../../model/section';
import type { Site } from '../../model/site';
import { type Address, addressOf, aim, fits, past, placeOf, toTarget } from './address';
import { b, isFiller, LINK, ld, NOP, PREFIXED_NOP, SP, std, TOC_POINTER } from './code';
import { type Destination, isBorrowed } from './destinations';
import { instructionAt, setInstruction } from './fields';
import * as r from './numbers';
import { slotAddress } from './plt';
import { hasTocSave } from './routes';
import type { Stub } from './stub-builder';
import { routinesIn } from './stub-writer';
import type { StubFacts, Stubs } from './stubs';
import { entryCode, localEntry } from './versions';

/** How a branch goes through a stub. */
interface Passage {
  readonly entry: Address;
  /** What must follow the branch: anything, room that stays as it is, or the load of r2. */
  readonly after: 'anything' | 'filler' | 'reload';
}

/** It never returns, and start-up code jumps to it. */
const STARTS_PROGRAM = /^\.?__libc_start_main(@|$)/;
/** These load a slot, and are no part of a call that could do without one. */
const NEEDS_SLOT = [r.PLT32, r.typeOf('PLT', '64'), r.typeOf('PLT', 'HI')];

/** CALL 7. Where the hint's upper bit is depends on whether the branch tests a condition or the count register. */
function setHint(site: Site, isTaken: boolean): void {
  const instruction = instructionAt(site);
  const tests = (instruction >> 21) & 0b10100;
  const hinted = tests === 0b00100 ? 0b00010 : tests === 0b10000 ? 0b01000 : 0;
  if (hinted) setInstruction(site, (instruction & ~(1 << 21)) | ((hinted | Number(isTaken)) << 21));
}

export class Calls {
  /** CALL 9, once all is relocated. */
  hasToclessPltCalls = false;

  constructor(
    private readonly facts: StubFacts,
    private readonly stubs: Stubs,
  ) {}

  /** Like `RelocationKind.prepare`. */
  branch(site: Site, row: RelocationKind): RelocationKind | undefined {
    const { type } = site;
    if (type === r.REL14_BRTAKEN || type === r.ADDR14_BRTAKEN) setHint(site, true);
    else if (type === r.REL14_BRNTAKEN || type === r.ADDR14_BRNTAKEN) setHint(site, false);
    const to = this.destinationOf(site);
    const stub = r.isRelativeBranch(type) ? this.stubFor(site, type, to) : undefined;
    if (stub === undefined && to.slot && !site.reported) {
      site.error(
        'unresolvable-relocation',
        `cannot call \`${site.symbolName}' from here: only code can have PLT stubs`,
      );
      return undefined;
    }
    if (stub === undefined && isCallToNothing(site)) {
      setInstruction(site, NOP);
      return undefined;
    }
    return this.send(site, type, to, stub) ? row : undefined;
  }

  /** CALL 8, for the `bctrl`. `row` is that of a plain call. */
  inlineCall(site: Site, row: RelocationKind): RelocationKind | undefined {
    const to = this.destinationOf(site);
    const isTocless = site.type === r.PLTCALL_NOTOC;
    if (to.slot) {
      this.hasToclessPltCalls ||= isTocless;
      return undefined;
    }
    setInstruction(site, b(0) | (instructionAt(site) & LINK));
    if (!isTocless) setInstruction(site, NOP, 4);
    const type = isTocless && !this.passesForPlainCall(site, to) ? r.REL24_NOTOC : r.REL24;
    return this.send(site, type, to, this.stubFor(site, type, to)) ? row : undefined;
  }

  /** CALL 10: whether a tocless call in line goes through a stub that saves r2, though it has no need to. */
  private passesForPlainCall(site: Site, to: Destination): boolean {
    if (entryCode(to.other) !== 1 || !(instructionAt(site) & LINK)) return false;
    if (!this.stubFor(site, r.REL24, to)?.savesToc) return false;
    return this.hasRoomToReload(site) || to.code?.section === site.section;
  }

  /** CALL 8, for the instructions before the `bctrl`. True if it stays, and then the site leads to the slot. */
  inlineStep(site: Site): boolean {
    const slot = this.facts.plt.find(site.section, site.symbolIndex, site.addend);
    if (slot) {
      this.hasToclessPltCalls ||= site.type === r.PLT_PCREL34_NOTOC;
      aim(site, slotAddress(slot));
    } else if (NEEDS_SLOT.includes(site.type)) {
      site.error(
        'unresolvable-relocation',
        `unresolvable relocation against \`${site.symbolName}': it has no PLT entry`,
      );
    } else {
      const nothing = r.isPrefixed(site.type) ? PREFIXED_NOP : [NOP];
      for (let i = 0; i < nothing.length; i++) setInstruction(site, nothing[i], 4 * i);
    }
    return slot !== undefined;
  }

  /** NEED 3: the place in a prologue that can save r2 for the function's calls. */
  tocSave(site: Site): void {
    const { router, version } = this.facts;
    const namesItself = toTarget(placeOf(site), site) === 0;
    if (namesItself && router.savesInPrologue(site.section, site.offset) && isFiller(instructionAt(site)))
      setInstruction(site, std(TOC_POINTER, version.tocSlot, SP));
  }

  private destinationOf({ section, symbolIndex, addend }: Site): Destination {
    return this.facts.router.destinations.of(section, symbolIndex, addend);
  }

  private stubFor(
    { section: from, symbolIndex: symbol, addend }: Site,
    type: number,
    to: Destination,
  ): Stub | undefined {
    return this.stubs.find({ from, symbol, addend, to }, type);
  }

  /** Aims the site at the function or at its stub. False if it can be neither. */
  private send(site: Site, type: number, to: Destination, stub: Stub | undefined): boolean {
    if (this.facts.version.hasDescriptors && isBorrowed(to) && to.global?.type === STT_FUNC) {
      site.error(
        'unsupported-relocation',
        `cannot call \`${site.symbolName}', whose descriptor is in another program`,
        ['With ELFv1, a function that is known only through -R must be called through a pointer.'],
      );
      return false;
    }
    if (to.code && to.code.section !== to.home) aim(site, addressOf(to.code));
    site.A += localEntry(to.other);
    const passage = stub && this.passageOf(site, type, to, stub);
    if (passage === undefined) {
      if (site.global?.isUndefined) site.reported = true;
      return true;
    }
    aim(site, passage.entry);
    this.hasToclessPltCalls ||= stub?.kind === 'plt_call' && r.isTocless(type);
    if (passage.after !== 'anything') this.restoreToc(site, to, passage);
    return true;
  }

  /** CALL 2 to 4, for a site that is aimed at the local entry point. Undefined if the branch passes the stub by. */
  private passageOf(site: Site, type: number, to: Destination, stub: Stub): Passage | undefined {
    const { routines, style, router } = this.facts;
    const { section, offset, kind, savesToc } = stub;
    const isTocless = r.isTocless(type);
    if (kind === 'routine') {
      const sfpr = routines as InputSection;
      return { entry: past(section, routinesIn(section, sfpr) + toTarget(sfpr, site)), after: 'anything' };
    }
    if (kind !== 'plt_call') {
      const reaches = fits(toTarget(placeOf(site), site), r.isShortBranch(type) ? 16 : 26);
      if (reaches && (isTocless ? entryCode(to.other) <= 1 : !savesToc)) return undefined;
      const entry = past(section, offset + (savesToc && isTocless ? 4 : 0));
      return { entry, after: savesToc && !isTocless ? 'reload' : 'anything' };
    }
    // The short cut comes back to its stub, which then loads r2 itself.
    const isShortCut = style.takesShortCut(to);
    const skipsSave = savesToc && !isShortCut && (isTocless || hasTocSave(site.relocations, site.index));
    const after = isTocless ? 'anything' : isShortCut ? 'filler' : router.trusts(to) ? 'anything' : 'reload';
    return { entry: past(section, offset + (skipsSave ? 4 : 0)), after };
  }

  private get reload(): number {
    return ld(TOC_POINTER, this.facts.version.tocSlot, SP);
  }

  private hasRoomToReload(site: Site): boolean {
    const next = instructionAt(site, 4);
    return (instructionAt(site) & LINK) !== 0 && (isFiller(next) || next === this.reload);
  }

  /** CALL 4 and 5. */
  private restoreToc(site: Site, to: Destination, { after }: Passage): void {
    if (this.hasRoomToReload(site)) {
      if (after === 'reload') setInstruction(site, this.reload, 4);
    } else if (to.code?.section !== site.section && !STARTS_PROGRAM.test(site.symbolName)) {
      const stub = to.slot ? 'plt call stub' : 'toc save/adjust stub';
      site.error('call-lacks-nop', `call to \`${site.symbolName}' lacks nop, can't restore toc; (${stub})`, [
        'The function may have another TOC, so a call to it must be `bl` followed by `nop`. In C, compile with -fPIC.',
      ]);
    }
  }
}

/** CALL 6: code can call a weak function without testing for it first. */
const isCallToNothing = ({ undefinedWeak, global, type, addend }: Site): boolean =>
  undefinedWeak && (global?.dynamicIndex ?? 0) < 0 && addend === 0 && (type === r.REL24 || r.isTocless(type));
