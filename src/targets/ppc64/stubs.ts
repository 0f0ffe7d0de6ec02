// The search for stubs (NEED 7 of docs/rules/powerpc64.md), on the rounds of common/far-branches.ts. Each round is:
//
//   branches ─ routes.ts ─▶ routes ─ stub-requests.ts ─▶ requests ─ stub-plan.ts ─▶ a plan ─▶ sizes
//
// Only the requests last from one round to the next. The plan of the last round is the one that stub-writer.ts
// writes and calls.ts follows. This file also makes the sections that hold stubs (GROUP 6, STUB 7 to 9).

import { STT_FUNC } from '../../elf/constants';
import type { Relocations } from '../../elf/relocations';
import type { SectionIds } from '../../gnu/numbering';
import type { PackedRelocations } from '../../linkage/runtime/packed';
import type { Layout } from '../../model/layout';
import type { LinkFacts } from '../../model/link-facts';
import type { OutputSection } from '../../model/output-section';
import { placing, resolving, selecting, sizing } from '../../model/phases';
import type { RuleStatement } from '../../model/plan';
import { CODE, GENERATED, type InputSection, KEEP } from '../../model/section';
import { DEFINED_BY_OBJECT } from '../../model/symbol';
import { settleFarBranches } from '../common/far-branches';
import { addStubSection } from '../common/stub-groups';
import { past } from './address';
import type { Descriptors } from './descriptors';
import { cutIntoGroups, type Group } from './groups';
import { isRelativeBranch } from './numbers';
import { type Plt, RESOLVER_START } from './plt';
import type { Router } from './routes';
import type { OwnSections } from './sections';
import type { Settings } from './settings';
import { type Stub, StubBuilder, type StubStyle } from './stub-builder';
import { FAR_WORD, NO_STUBS, type StubPlan, StubPlanner, type StubSetting } from './stub-plan';
import { type Branch, StubRequests } from './stub-requests';
import type { Survey } from './survey';
import type { Toc } from './toc';
import { returnAddressIn, type UnwindRange, unwindTable } from './unwind';
import type { AbiVersion } from './versions';

/** `__tls_get_addr`, for callers that expect their registers to be kept. */
export const WRAPPER = '__tls_get_addr_desc';

const LEAST_ALIGNMENT = 32;
/** STUB 10: after this many rounds, nothing shrinks. */
const FREE_ROUNDS = 20;
/** An `.eh_frame` of this size has room only for its terminator. */
const NO_FRAMES = 8;

export interface StubFacts {
  readonly link: LinkFacts;
  readonly settings: Settings;
  readonly version: AbiVersion;
  readonly survey: Survey;
  readonly ids: SectionIds;
  readonly descriptors: Descriptors;
  readonly toc: Toc;
  readonly plt: Plt;
  readonly own: OwnSections;
  readonly packed: PackedRelocations | undefined;
  readonly routines: InputSection | undefined;
  /** The relocations of sections from before their thread-local code was rewritten. */
  readonly originals: ReadonlyMap<InputSection, Relocations>;
  readonly style: StubStyle;
  readonly router: Router;
}

export class Stubs implements StubSetting {
  readonly settings: Settings;
  readonly builder: StubBuilder;
  readonly farTargets: InputSection;
  readonly routines: InputSection | undefined;
  readonly sections = new Map<Group, InputSection>();
  wrapper: StubSetting['wrapper'] = undefined;
  plan: StubPlan = NO_STUBS;
  private groups: readonly Group[] = [];
  private readonly groupOf = new Map<object, Group>();
  private readonly requests: StubRequests;
  private describesFrames = false;

  constructor(
    readonly facts: StubFacts,
    private readonly layout: Layout,
  ) {
    const { link, version, toc, own } = facts;
    this.settings = facts.settings;
    this.builder = new StubBuilder(version, toc, own.resolver, facts.style);
    this.farTargets = own.farTargets;
    this.routines = facts.routines;
    this.requests = new StubRequests(facts.router, facts.ids, link.options.hashSize);
  }

  /** Given the layout with no stubs, adds all that are needed. */
  settle(): void {
    const { layout } = this;
    const { settings, survey, toc, own } = this.facts;
    this.groups = cutIntoGroups(layout, settings, survey, toc);
    for (const group of this.groups) for (const member of group.members) this.groupOf.set(member, group);
    this.describesFrames = own.unwind?.placed === true && (own.unwind.output as OutputSection).size > NO_FRAMES;
    this.supplyWrapper();
    const hasMoved = settleFarBranches({
      thunks: 'stubs',
      cure: 'Try another --stub-group-size or --plt-align.',
      survey: (round) => this.survey(round),
      layOut() {
        layout.settle();
        toc.follow(layout);
      },
    });
    if (hasMoved) toc.pin(layout);
    this.removeEmptyTables();
  }

  /** The stub that its group has for a branch of that type. */
  find(branch: Branch, type: number): Stub | undefined {
    const group = this.requests.isEmpty ? undefined : this.groupOf.get(branch.from);
    const request = group && this.requests.find(group, branch, this.facts.router.baseFor(type));
    return request && this.plan.stubs.get(request);
  }

  /** STUB 9: the linker's `.eh_frame`, for the plan and the layout at hand. */
  describeFrames(): void {
    const { own, link, version, plt } = this.facts;
    const { resolver, unwind } = own;
    if (!unwind || !this.describesFrames) return;
    const ranges = this.groups.toReversed().flatMap((group): UnwindRange[] => {
      const contents = this.plan.contents.get(group);
      return contents?.steps.length ? [{ start: contents.section, size: contents.size, steps: contents.steps }] : [];
    });
    if (resolver.placed && resolver.size > 0) {
      const from = plt.resolverSavesToc ? 12 : 8;
      const steps = version.hasDescriptors ? returnAddressIn(12, from, from + 16) : returnAddressIn(0, from, from + 8);
      ranges.push({ start: past(resolver, RESOLVER_START), size: resolver.size - RESOLVER_START, steps });
    }
    sizing(unwind).setData(unwindTable(unwind, ranges, link.format));
  }

  /** One round. Returns the sections that have changed. */
  private survey(round: number): InputSection[] {
    const { survey, plt, router } = this.facts;
    for (const from of survey.branches) {
      const group = from.flags & CODE ? this.groupOf.get(from) : undefined;
      if (group) this.judgeBranches(from, group);
    }
    plt.resolverSavesToc = router.hasTrustingCalls;

    const before = this.plan;
    const mayShrink = round <= FREE_ROUNDS;
    this.plan = StubPlanner.plan(this, this.requests.inOrder(), mayShrink ? NO_STUBS : before);
    this.describeFrames();
    const changed = this.makeRoom(mayShrink);
    for (const [request, { offset, section }] of mayShrink ? this.plan.stubs : [])
      if (offset !== before.stubs.get(request)?.offset) changed.push(section);
    return changed;
  }

  private judgeBranches(from: InputSection, group: Group): void {
    const { originals, router } = this.facts;
    const relocations = originals.get(from) ?? from.relocations;
    for (let i = 0; i < relocations.count; i++) {
      const symbol = relocations.symbol(i);
      if (!isRelativeBranch(relocations.type(i)) || symbol >= from.file.symbolCount) continue;
      const addend = relocations.addend(i);
      const to = router.destinations.of(from, symbol, addend);
      const route = router.routeOf(from, relocations, i, to);
      if (route === undefined) continue;
      if (!this.sections.has(group)) this.addSection(group, group.anchor.name);
      this.requests.add(group, { from, symbol, addend, to }, route);
    }
  }

  /** Gives each section the size that the plan wants. Returns those that had another. */
  private makeRoom(mayShrink: boolean): InputSection[] {
    const { farTargets, farTargetRelocations: table, unwind } = this.facts.own;
    const { contents, words } = this.plan;
    const changed: InputSection[] = [];
    const resize = (section: InputSection, size: number): void => {
      if (size === section.size || (size < section.size && !mayShrink)) return;
      sizing(section).size = size;
      changed.push(section);
    };
    for (const { section, size } of contents.values()) resize(section, size);
    resize(farTargets, FAR_WORD * words.size);
    const { packed } = this.facts;
    if (packed) {
      for (let offset = 0; offset < farTargets.size; offset += FAR_WORD) packed.offer(farTargets, offset);
      if (packed.pack()) changed.push(packed.section);
    } else if (table) resize(table.section, table.stride * words.size);
    if (unwind) resize(unwind, unwind.length);
    return changed;
  }

  private addSection(group: Group, name: string): InputSection {
    const { own, settings, ids } = this.facts;
    const { anchor } = group;
    if (this.sections.size === 0) this.numberOtherSections();
    const alignment = Math.max(LEAST_ALIGNMENT, settings.stubAlignment);
    const section = addStubSection(own.resolver.file, `${name}.stub`, alignment);
    ids.note([section]);
    this.sections.set(group, section);

    // A layout inserts only after an anchor, so the two change places. The gap before them stays where it is.
    this.layout.insert(section, anchor.output as OutputSection, anchor);
    const inputs = selecting(anchor.rule as RuleStatement).sections;
    const at = inputs.indexOf(section);
    if (at > 0) [inputs[at - 1], inputs[at]] = [section, anchor];
    placing(section).padding = anchor.padding;
    placing(anchor).padding = -1;
    return section;
  }

  /** STUB 7: these come before the sections of stubs. */
  private numberOtherSections(): void {
    const { link, ids } = this.facts;
    for (const file of link.files) for (const section of file.sections) if (section.flags & GENERATED) ids.of(section);
    const outputs = this.layout.statements.filter(({ exists }) => exists);
    ids.note(outputs.map(({ name, elfType, elfFlags }) => ({ index: 0, name, type: elfType, elfFlags })));
  }

  /** STUB 8. */
  private supplyWrapper(): void {
    const { link, style, descriptors } = this.facts;
    const [symbol, helper] = [link.symbols.find(WRAPPER), link.symbols.find('__tls_get_addr')];
    if (!symbol?.isUndefined || !helper?.defined || !helper.section || !style.shortCutSaves) return;
    const callee = descriptors.codeAt(helper.section, helper.value) ?? {
      section: helper.section,
      offset: helper.value,
    };
    const group = this.groupOf.get(callee.section);
    if (group === undefined) return;
    const section = this.addSection(group, '.tga_desc');
    this.wrapper = { group, callee };
    resolving(symbol).define(section, 0);
    resolving(symbol).type = STT_FUNC;
    resolving(symbol).flags |= DEFINED_BY_OBJECT;
    resolving(symbol).makeLocal();
  }

  /** STUB 5: until now they had to be kept, in case stubs would fill them. */
  private removeEmptyTables(): void {
    const { farTargets, farTargetRelocations, unwind } = this.facts.own;
    const outputs = [farTargets, farTargetRelocations?.section, unwind, this.facts.packed?.section].flatMap(
      (section) => (section?.placed ? [section.output as OutputSection] : []),
    );
    this.layout.remove(outputs.filter(({ size, flags }) => size === 0 && !(flags & KEEP)));
  }
}
