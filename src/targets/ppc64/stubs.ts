// Finds the branches that need stubs, and lays the stubs out. Stubs move the code after them, which may
// put more branches out of reach or change a stub's own size, so this repeats until nothing moves.
// A group's stubs stand in the order of GNU ld's hash table of their names.

import { fail } from '../../diagnostics/diagnostic';
import type { Tables } from '../../dynamic/tables';
import { alignUp } from '../../elf/bytes';
import { STT_FUNC } from '../../elf/constants';
import type { Relocations } from '../../elf/relocations';
import { CODE, InputSection, KEEP } from '../../elf/section';
import type { Layout } from '../../place/layout';
import type { OutputSection, Section } from '../../place/output-section';
import { inHashOrder } from '../../resolve/hash-order';
import { DEFINED, type GlobalSymbol } from '../../resolve/symbol';
import type { SectionIds } from '../common/section-ids';
import { addStubSection, insertStubs } from '../common/stub-groups';
import { past, spotOf } from './address';
import { assemble } from './code';
import type { Destination, Destinations } from './destinations';
import * as r from './numbers';
import { alignedForStub, type Plt, RESOLVER_START, reportUnreachable } from './plt';
import { idText, label, type OwnSections } from './sections';
import type { Settings } from './settings';
import type { Base, Built, Stub, StubBuilder } from './stub-builder';
import type { Survey } from './survey';
import type { Toc } from './toc';
import { returnAddressIn, type UnwindRange, type UnwindStep, unwindTable } from './unwind';
import { type AbiVersion, entryCode } from './versions';

/** After this many passes nothing shrinks, so that sizes cannot swing for ever. */
const FREE_PASSES = 20;
const MAX_PASSES = 1000;
const LEAST_ALIGNMENT = 32;
/** The id that GNU ld has for the section of absolute symbols. */
const ABSOLUTE_ID = 2;

interface Group {
  section: InputSection | undefined;
  steps: UnwindStep[];
  /** It ends with its own copy of the routines that save registers, since those must not go through a stub. */
  hasRoutines: boolean;
}

export interface StubFacts {
  tables: Tables;
  settings: Settings;
  version: AbiVersion;
  survey: Survey;
  toc: Toc;
  plt: Plt;
  ids: SectionIds;
  own: OwnSections;
  routines: InputSection | undefined;
  destinations: Destinations;
  builder: StubBuilder;
  /** A section's relocations as they were before its thread-local code was rewritten. */
  originals: ReadonlyMap<InputSection, Relocations>;
}

export class Stubs {
  /** The places in prologues that save r2 once, on behalf of all the function's calls. */
  readonly tocSaves = new Map<Section, Set<number>>();
  /** By anchor. */
  private readonly groups = new Map<InputSection, Group>();
  /** By full name. Callers of different kinds may each have a stub under the same one. */
  private readonly byName = new Map<string, Stub[]>();
  /** The symbols, and the sections of local ones, that have a stub anywhere. */
  private readonly served = new Set<GlobalSymbol | Section | undefined>();
  /** The offset in `.branch_lt` of each destination that is too far for a branch. */
  private readonly farWords = new Map<string, number>();
  private ordered: Stub[] = [];

  constructor(
    private readonly facts: StubFacts,
    private readonly anchors: ReadonlyMap<InputSection, InputSection>,
  ) {
    for (const anchor of new Set(anchors.values()))
      this.groups.set(anchor, { section: undefined, steps: [], hasRoutines: false });
  }

  /** Whether a call through the PLT may count on r2 being preserved. */
  preservesToc({ global }: Destination): boolean {
    const { settings, version, survey } = this.facts;
    if (!settings.trustsLocalEntry || survey.hasPrefixed || version.hasDescriptors) return false;
    return global?.type === STT_FUNC && global.state === DEFINED && entryCode(global.other) === 0;
  }

  add(layout: Layout): void {
    const { survey, toc, own } = this.facts;
    for (let pass = 1; ; pass++) {
      for (const section of survey.branches)
        if (section.traits & CODE && this.anchors.has(section)) this.scan(section, layout);
      this.ordered = inHashOrder([...this.byName], ([name]) => name).flatMap(([, stubs]) => stubs);
      if (!this.arrange(pass > FREE_PASSES)) break;
      if (pass === MAX_PASSES) fail('layout-does-not-settle', 'stubs do not settle: their sizes keep changing');
      layout.settle();
      toc.locate(layout);
    }
    const empty = [own.farTargets, own.farTargetRelocations?.section, own.unwind].flatMap(
      (section) => section?.output ?? [],
    );
    layout.remove(empty.filter(({ size, traits, discards }) => size === 0 && !(traits & KEEP) && !discards));
  }

  find(from: InputSection, symbol: number, addend: number, type: number, destination: Destination): Stub | undefined {
    const anchor = this.served.has(destination.global ?? destination.home) ? this.anchors.get(from) : undefined;
    const stubs = anchor && this.byName.get(this.fullName(anchor, this.nameOf(destination, symbol, addend)));
    return this.keepsBasesApart ? stubs?.find(({ base }) => base === this.baseFor(type)) : stubs?.[0];
  }

  /** Addresses are final. */
  write(): void {
    const { tables, settings, own, routines, builder, ids } = this.facts;
    const { link, sections } = tables;
    own.farTargets.data = new Uint8Array(own.farTargets.size);
    if (own.farTargetRelocations)
      own.farTargetRelocations.section.data = new Uint8Array(own.farTargetRelocations.section.size);
    for (const { section, hasRoutines } of this.groups.values()) {
      if (section === undefined) continue;
      section.data = new Uint8Array(section.size);
      if (!hasRoutines || routines === undefined) continue;
      const start = section.size - routines.size;
      section.data.set(routines.data, start);
    }
    const written = new Set<string>();
    for (const stub of this.ordered.filter(({ kind }) => kind !== 'routine')) {
      const { code, reaches } = this.build(stub, stub.offset);
      if (!reaches || stub.offset + 4 * code.length > this.endOfRoom(stub)) reportUnreachable(tables, stub.name);
      else stub.section.data.set(assemble(code, link.format), stub.offset);
      if (settings.nameStubs)
        label(link, this.fullName(stub.anchor, `${stub.kind}.${stub.name}`), stub.section, stub.offset);
      const word = stub.kind === 'plt_branch' && stub.base === 'toc' ? this.farWords.get(stub.name) : undefined;
      if (word === undefined) continue;
      const { low, high } = builder.entryOf(stub, stub.destination());
      sections.setWord(own.farTargets, word, low, high);
      if (!written.has(stub.name))
        own.farTargetRelocations?.add(sections.place(own.farTargets, word), r.RELATIVE, 0, low, high);
      written.add(stub.name);
    }
    for (const { section, hasRoutines } of this.groups.values()) {
      if (!section || !routines || !hasRoutines || !settings.nameStubs) continue;
      for (const { name, value } of link.symbols.all.filter((symbol) => symbol.section === routines))
        label(link, `${idText(ids.of(section))}.${name}`, section, section.size - routines.size + value);
    }
    if (own.unwind?.length) own.unwind.data = unwindTable(own.unwind, this.unwindRanges(), link.format);
  }

  private endOfRoom(stub: Stub): number {
    const { settings } = this.facts;
    return stub.kind === 'plt_call' && !settings.alignsSparingly
      ? alignUp(stub.offset + stub.size, settings.stubAlignment)
      : stub.offset + stub.size;
  }

  /** Left to itself, the linker keeps POWER10 instructions out of the way of callers that have none. */
  private get keepsBasesApart(): boolean {
    return this.facts.settings.power10Stubs === undefined && this.facts.survey.hasPrefixed;
  }

  private baseFor(type: number): Base {
    const { settings, survey } = this.facts;
    if (!r.isTocless(type)) return 'toc';
    return (settings.power10Stubs ?? (survey.hasPrefixed && type === r.REL24_NOTOC)) ? 'prefix' : 'link';
  }

  private nameOf({ global, home }: Destination, symbol: number, addend: number): string {
    const id = (): number => (home instanceof InputSection ? this.facts.ids.of(home) : ABSOLUTE_ID);
    const name = global?.name ?? `${id().toString(16)}:${symbol.toString(16)}`;
    return addend === 0 ? name : `${name}+${(addend >>> 0).toString(16)}`;
  }

  private fullName(anchor: InputSection, name: string): string {
    return `${idText(this.facts.ids.of(anchor))}.${name}`;
  }

  private scan(from: InputSection, layout: Layout): void {
    const { destinations, originals, plt } = this.facts;
    const relocations = originals.get(from) ?? from.relocations;
    for (let i = 0; i < relocations.count; i++) {
      const [type, symbol] = [relocations.type(i), relocations.symbol(i)];
      if (!r.isRelativeBranch(type) || symbol >= from.file.symbolCount) continue;
      const addend = relocations.addend(i);
      const destination = destinations.of(from, symbol, addend);
      const { slot, code, other } = destination;
      let savesToc = !r.isTocless(type);
      if (slot) {
        // Quirk: a call that thread-local rewriting has taken away still gets this stub.
        if (savesToc && this.preservesToc(destination)) [savesToc, plt.resolverSavesToc] = [false, true];
        savesToc &&= !this.noteTocSave(from, relocations, i);
      } else {
        if (code === undefined || from.relocations.type(i) !== type) continue;
        savesToc &&= destinations.changesToc(from, destination);
        const needsR12 = r.isTocless(type) && entryCode(other) > 1;
        if (!savesToc && !needsR12 && !destinations.isFar(from, relocations.offset(i), type, code, other)) continue;
      }
      this.served.add(destination.global ?? destination.home);
      const anchor = this.anchors.get(from) as InputSection;
      this.enter({
        name: this.nameOf(destination, symbol, addend),
        anchor,
        section: this.sectionFor(anchor, layout),
        destination: () => destinations.of(from, symbol, addend),
        base: this.baseFor(type),
        savesToc,
        kind: slot ? 'plt_call' : code?.section === this.facts.routines ? 'routine' : 'long_branch',
        offset: 0,
        size: 0,
      });
    }
  }

  /** A call may be followed by a relocation that names a `nop` in the prologue, where r2 can be saved instead. */
  private noteTocSave({ file }: InputSection, relocations: Relocations, call: number): boolean {
    if (!offersTocSave(relocations, call)) return false;
    const spot = spotOf(file, relocations.symbol(call + 1), relocations.addend(call + 1));
    if (spot) this.tocSaves.set(spot.section, (this.tocSaves.get(spot.section) ?? new Set<number>()).add(spot.offset));
    return spot !== undefined;
  }

  private enter(stub: Stub): void {
    const name = this.fullName(stub.anchor, stub.name);
    const stubs = this.byName.get(name) ?? [];
    this.byName.set(name, stubs);
    const known = stubs.find(({ base }) => base === stub.base || !this.keepsBasesApart);
    if (known === undefined) stubs.splice({ prefix: 0, toc: 1, link: 2 }[stub.base], 0, stub);
    else {
      known.savesToc ||= stub.savesToc;
      if (stub.base !== 'toc') known.base = stub.base;
    }
  }

  private sectionFor(anchor: InputSection, layout: Layout): InputSection {
    const { own, settings } = this.facts;
    const group = this.groups.get(anchor) as Group;
    if (group.section) return group.section;
    const section = addStubSection(
      own.resolver.file,
      `${anchor.name}.stub`,
      Math.max(LEAST_ALIGNMENT, settings.stubAlignment),
    );
    insertStubs(layout, section, anchor.output as OutputSection, anchor);
    const siblings = anchor.rule?.sections ?? [];
    siblings.splice(siblings.indexOf(anchor), 2, section, anchor);
    group.section = section;
    return section;
  }

  private build(stub: Stub, offset: number): Built {
    const { builder, own } = this.facts;
    if (stub.kind !== 'plt_branch' || stub.base !== 'toc') return builder.build(stub, offset);
    if (!this.farWords.has(stub.name)) this.farWords.set(stub.name, 8 * this.farWords.size);
    return builder.build(stub, offset, past(own.farTargets, this.farWords.get(stub.name) as number));
  }

  /** Gives each stub its kind and place, and each section its size. Returns whether anything has changed. */
  private arrange(onlyGrow: boolean): boolean {
    const { settings, own, routines, tables } = this.facts;
    const ends = new Map<InputSection, number>();
    let changed = false;
    const resize = (section: InputSection, size: number): void => {
      if (size === section.size || (onlyGrow && size < section.size)) return;
      section.size = size;
      changed = true;
    };
    this.farWords.clear();
    for (const group of this.groups.values()) group.steps = [];
    for (const stub of this.ordered) {
      const group = this.groups.get(stub.anchor) as Group;
      if (stub.kind === 'routine') {
        group.hasRoutines = true;
        continue;
      }
      let offset = Math.max(ends.get(stub.section) ?? 0, onlyGrow ? stub.offset : 0);
      if (stub.kind !== 'plt_call') {
        stub.kind = 'long_branch';
        if (!this.build(stub, offset).reaches) stub.kind = 'plt_branch';
      }
      if (stub.kind !== 'long_branch')
        offset = alignedForStub(offset, 4 * this.build(stub, offset).code.length, settings);
      const { code, steps } = this.build(stub, offset);
      changed ||= offset !== stub.offset && !onlyGrow;
      [stub.offset, stub.size] = [offset, 4 * code.length];
      ends.set(stub.section, offset + stub.size);
      group.steps.push(...steps.map(([at, instructions]): UnwindStep => [offset + at, instructions]));
    }
    for (const { section, hasRoutines } of this.groups.values()) {
      const size = (section && ends.get(section)) ?? 0;
      if (section) resize(section, alignUp(size + (hasRoutines ? (routines?.size ?? 0) : 0), settings.stubAlignment));
    }
    resize(own.farTargets, 8 * this.farWords.size);
    if (own.farTargetRelocations)
      resize(own.farTargetRelocations.section, own.farTargetRelocations.stride * this.farWords.size);
    // A program with no unwind information of its own gets none for its stubs either.
    if (own.unwind?.output && !own.unwind.discarded && own.unwind.output.size > 8) {
      own.unwind.data = unwindTable(own.unwind, this.unwindRanges(), tables.link.format);
      changed ||= own.unwind.size !== own.unwind.length;
      own.unwind.size = own.unwind.length;
    }
    return changed;
  }

  private unwindRanges(): UnwindRange[] {
    const { own, version, plt } = this.facts;
    const ranges = [...this.groups.values()]
      .reverse()
      .flatMap(({ section, steps }) =>
        section && steps.length > 0 ? [{ start: section, size: section.size, steps }] : [],
      );
    if (own.resolver.size === 0) return ranges;
    const read = plt.resolverSavesToc ? 12 : 8;
    const steps = version.hasDescriptors ? returnAddressIn(12, read, read + 16) : returnAddressIn(0, read, read + 8);
    return [...ranges, { start: past(own.resolver, RESOLVER_START), size: own.resolver.size - RESOLVER_START, steps }];
  }
}

export function offersTocSave(relocations: Relocations, call: number): boolean {
  const next = call + 1;
  return (
    next < relocations.count &&
    relocations.type(next) === r.TOCSAVE &&
    relocations.offset(next) === relocations.offset(call) + 4
  );
}
