// What a branch needs on its way, as a value. `bl f` can go straight to `f` only if that is in this module, in
// reach, and content with the caller's r2 (ELFv2 ABI, sections 2.3.6 and 4.2.5.3). Otherwise it has a *route*, which
// says what kind of stub would serve it. NEED 1 to 6 of docs/rules/powerpc64.md:
//
//                              caller has a TOC               caller is tocless
//   the function has a slot    from r2; saves r2 (NEED 3)     from its own address
//   it may change r2           from r2; saves r2
//   it needs r12 to set r2                                    from its own address
//   it is only too far         from r2                        from its own address
//
// stub-requests.ts gathers the routes of a group's branches, and calls.ts sends each branch on its way.

import { STT_FUNC } from '../../elf/constants';
import type { Relocations } from '../../elf/relocations';
import type { Section } from '../../model/output-section';
import { Referent } from '../../model/referent';
import type { InputSection } from '../../model/section';
import { DEFINED } from '../../model/symbol';
import type { Destination, Destinations } from './destinations';
import * as r from './numbers';
import type { Settings } from './settings';
import type { Survey } from './survey';
import { type AbiVersion, entryCode } from './versions';

/** How a stub finds things: from r2, from an address that it reads off the link register, or with prefixed instructions. */
export type Base = 'toc' | 'link' | 'prefix';

export interface Route {
  readonly base: Base;
  readonly savesToc: boolean;
}

/** The route of a stub that serves both. */
export const joinRoutes = (a: Route, b: Route): Route => ({
  base: b.base === 'toc' ? a.base : b.base,
  savesToc: a.savesToc || b.savesToc,
});

/** Whether the compiler offers to save r2 in its prologue for the branch of relocation `i`. */
export const hasTocSave = (relocations: Relocations, i: number): boolean =>
  i + 1 < relocations.count &&
  relocations.type(i + 1) === r.TOCSAVE &&
  relocations.offset(i + 1) === relocations.offset(i) + 4;

export class Router {
  /** Whether branches with different bases have different stubs. */
  readonly keepsBasesApart: boolean;
  /** Whether some branch so far relies on NEED 4. */
  hasTrustingCalls = false;
  private readonly mayTrust: boolean;
  /** The places in prologues that some branch so far relies on to save r2. */
  private readonly prologueSaves = new Map<Section, Set<number>>();
  private readonly referent = new Referent();

  constructor(
    readonly destinations: Destinations,
    private readonly settings: Settings,
    version: AbiVersion,
    { hasPrefixed }: Survey,
  ) {
    this.keepsBasesApart = hasPrefixed && settings.power10Stubs === undefined;
    this.mayTrust = settings.trustsLocalEntry && !version.hasDescriptors && !hasPrefixed;
  }

  /**
   * The route of a branch in the layout at hand, or undefined if it needs no stub. `relocations` are the section's
   * from before thread-local code was rewritten.
   */
  routeOf(from: InputSection, relocations: Relocations, i: number, to: Destination): Route | undefined {
    const type = relocations.type(i);
    const isTocless = r.isTocless(type);
    if (to.slot) return { base: this.baseFor(type), savesToc: !isTocless && this.mustSave(from, relocations, i, to) };
    if (to.code === undefined || from.relocations.type(i) !== type) return undefined;
    const savesToc = !isTocless && this.destinations.changesToc(from, to);
    const needsStub =
      savesToc ||
      (isTocless && entryCode(to.other) > 1) ||
      this.destinations.isFar(from, relocations.offset(i), type, to.code, to.other);
    return needsStub ? { base: this.baseFor(type), savesToc } : undefined;
  }

  /** NEED 5. */
  baseFor(type: number): Base {
    if (!r.isTocless(type)) return 'toc';
    return (this.settings.power10Stubs ?? (this.keepsBasesApart && type === r.REL24_NOTOC)) ? 'prefix' : 'link';
  }

  /** NEED 4: the function is trusted to keep r2, although it is called through the PLT. */
  trusts({ global, other }: Destination): boolean {
    return this.mayTrust && global?.type === STT_FUNC && global.state === DEFINED && entryCode(other) === 0;
  }

  savesInPrologue(section: Section, offset: number): boolean {
    return this.prologueSaves.get(section)?.has(offset) === true;
  }

  /** NEED 3, for a caller with a TOC. It notes what the branch relies on instead. */
  private mustSave({ file }: InputSection, relocations: Relocations, i: number, to: Destination): boolean {
    if (this.trusts(to)) {
      this.hasTrustingCalls = true;
      return false;
    }
    if (!hasTocSave(relocations, i)) return true;
    const { section, offset } = this.referent.ofSymbol(file, relocations.symbol(i + 1), relocations.addend(i + 1));
    if (section === undefined) return true;
    if (!this.prologueSaves.get(section)?.add(offset)) this.prologueSaves.set(section, new Set([offset]));
    return false;
  }
}
