// Finds the branches that need stubs, and lays the stubs out. Stubs move the code after them, which may
// put more branches out of reach or change a stub's own size, so this repeats until nothing moves.
// A group's stubs stand in the order of GNU ld's hash table of their names.

import { alignUp } from '../../base/bytes';
import { fail } from '../../base/diagnostic';
import { STT_FUNC } from '../../elf/constants';
import type { Relocations } from '../../elf/relocations';
import { inHashOrder } from '../../gnu/hash-order';
import type { SectionIds } from '../../gnu/numbering';
import type { Tables } from '../../linkage/tables';
import type { Layout } from '../../model/layout';
import type { OutputSection, Section } from '../../model/output-section';
import { placing, resolving, selecting, sizing } from '../../model/phases';
import { CODE, GENERATED, InputSection, KEEP } from '../../model/section';
import { DEFINED, DEFINED_BY_OBJECT, type GlobalSymbol } from '../../model/symbol';
import { addStubSection } from '../common/stub-groups';
import { past, type Spot, spotOf } from './address';
import { assemble } from './code';
import type { Destination, Destinations } from './destinations';
import * as r from './numbers';
import { alignedForStub, type Plt, RESOLVER_START, reportUnreachable, slotAddress } from './plt';
import { idText, label, type OwnSections } from './sections';
import type { Settings } from './settings';
import type { Base, Built, Stub, StubBuilder } from './stub-builder';
import type { StubRelocations } from './stub-relocations';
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

/** The `__tls_get_addr` that preserves registers. A static C library leaves it to the linker. */
export const WRAPPER = '__tls_get_addr_desc';

interface Group {
  section: InputSection | undefined;
  steps: UnwindStep[];
  /** It ends with its own copy of the routines that save registers, since those must not go through a stub. */
  hasRoutines: boolean;
  /** It starts with `__tls_get_addr_desc`, which calls this. */
  wrapper?: Spot;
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
  private hasSections = false;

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

  addWrapper(layout: Layout, symbol: GlobalSymbol, callee: Spot): void {
    const anchor = this.anchors.get(callee.section as InputSection);
    if (anchor === undefined) return;
    (this.groups.get(anchor) as Group).wrapper = callee;
    resolving(symbol).define(this.sectionFor(anchor, layout, '.tga_desc'), 0);
    resolving(symbol).type = STT_FUNC;
    resolving(symbol).flags |= DEFINED_BY_OBJECT;
    resolving(symbol).makeLocal();
  }

  /** Returns whether the layout had to be done again. */
  add(layout: Layout): boolean {
    const { survey, toc, own } = this.facts;
    let pass = 1;
    for (; ; pass++) {
      for (const section of survey.branches)
        if (section.flags & CODE && this.anchors.has(section)) this.scan(section, layout);
      this.ordered = inHashOrder([...this.byName], ([name]) => name, this.facts.tables.link.options.hashSize).flatMap(
        ([, stubs]) => stubs,
      );
      if (!this.arrange(pass > FREE_PASSES)) break;
      if (pass === MAX_PASSES) fail('layout-does-not-settle', 'stubs do not settle: their sizes keep changing');
      layout.settle();
      toc.locate(layout);
    }
    const empty = [own.farTargets, own.farTargetRelocations?.section, own.unwind].flatMap(
      (section) => section?.output ?? [],
    );
    layout.remove(empty.filter(({ size, flags, discards }) => size === 0 && !(flags & KEEP) && !discards));
    return pass > 1;
  }

  find(from: InputSection, symbol: number, addend: number, type: number, destination: Destination): Stub | undefined {
    const anchor = this.served.has(destination.global ?? destination.home) ? this.anchors.get(from) : undefined;
    const stubs = anchor && this.byName.get(this.fullName(anchor, this.nameOf(destination, symbol, addend)));
    return this.keepsBasesApart ? stubs?.find(({ base }) => base === this.baseFor(type)) : stubs?.[0];
  }

  /** Addresses are final. `kept` is there with `--emit-relocs`. */
  write(kept: StubRelocations | undefined): void {
    const { tables, own, routines, plt } = this.facts;
    for (const table of [own.farTargets, own.farTargetRelocations?.section])
      if (table) sizing(table).setData(new Uint8Array(table.size));
    for (const { section, wrapper } of this.groups.values()) {
      if (section) sizing(section).setData(new Uint8Array(section.size));
      if (section && wrapper) this.put(WRAPPER, section, 0, this.facts.builder.wrapper(section, wrapper), section.size);
    }
    const filled = new Set<string>();
    for (const stub of this.ordered) if (stub.kind !== 'routine') this.writeStub(stub, filled, kept);
    for (const { section, hasRoutines } of this.groups.values())
      if (section && routines && hasRoutines) this.copyRoutines(routines, section);
    if (plt.section?.size) kept?.addWord(own.resolver, 0, r.REL64, past(plt.section, -RESOLVER_START - 8));
    if (own.unwind?.length)
      sizing(own.unwind).setData(unwindTable(own.unwind, this.unwindRanges(), tables.link.format));
  }

  private put(name: string, section: InputSection, offset: number, { code, reaches }: Built, end: number): void {
    if (!reaches || offset + 4 * code.length > end) reportUnreachable(this.facts.tables, name);
    else section.data.set(assemble(code, section.file), offset);
  }

  private writeStub(stub: Stub, filled: Set<string>, kept: StubRelocations | undefined): void {
    const { tables, settings, own, builder } = this.facts;
    const { name, section, offset, kind } = stub;
    const built = this.build(stub, offset);
    this.put(name, section, offset, built, this.endOfRoom(stub));
    if (settings.nameStubs) label(tables.link, this.fullName(stub.anchor, `${kind}.${name}`), section, offset);

    const destination = stub.destination();
    const target = destination.slot ? slotAddress(destination.slot) : builder.entryOf(stub, destination);
    const word = kind === 'plt_branch' && stub.base === 'toc' ? this.farWords.get(name) : undefined;
    kept?.addStub(stub, built.code, word === undefined ? target : past(own.farTargets, word));
    if (word === undefined) return;
    tables.sections.setWord(own.farTargets, word, target.low, target.high);
    if (filled.has(name)) return;
    filled.add(name);
    const place = tables.sections.place(own.farTargets, word);
    if (own.farTargetRelocations) own.farTargetRelocations.add(place, r.RELATIVE, 0, target.low, target.high);
    else kept?.addWord(own.farTargets, word, r.RELATIVE, target);
  }

  private copyRoutines(routines: InputSection, section: InputSection): void {
    const { tables, settings, ids } = this.facts;
    const start = section.size - routines.size;
    section.data.set(routines.data, start);
    if (!settings.nameStubs) return;
    for (const { name, value } of tables.link.symbols.all.filter((symbol) => symbol.section === routines))
      label(tables.link, `${idText(ids.of(section))}.${name}`, section, start + value);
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
      const type = relocations.type(i);
      const symbol = relocations.symbol(i);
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

  private sectionFor(anchor: InputSection, layout: Layout, stem = anchor.name): InputSection {
    const { own, settings } = this.facts;
    const group = this.groups.get(anchor) as Group;
    if (group.section) return group.section;
    if (!this.hasSections) this.countLateSections(layout);
    this.hasSections = true;
    const section = addStubSection(
      own.resolver.file,
      `${stem}.stub`,
      Math.max(LEAST_ALIGNMENT, settings.stubAlignment),
    );
    layout.insert(section, anchor.output as OutputSection, anchor);
    const siblings = anchor.rule ? selecting(anchor.rule).sections : [];
    siblings.splice(siblings.indexOf(anchor), 2, section, anchor);
    // A gap that the anchor had before it is now before the stubs, as the map shows.
    [placing(section).padding, placing(anchor).padding] = [anchor.padding, -1];
    this.facts.ids.of(section);
    group.section = section;
    return section;
  }

  /** A section of stubs has its id in some names. Before it come those made since loading, output sections too. */
  private countLateSections({ statements }: Layout): void {
    const { ids, tables, own } = this.facts;
    for (const { sections } of tables.link.files)
      for (const section of sections) if (section.flags & GENERATED) ids.of(section);
    const outputs = statements.filter(({ exists }) => exists);
    ids.note(outputs.map(({ name }) => new InputSection(own.resolver.file, name, 0, 0, 1, 0)));
  }

  private build(stub: Stub, offset: number): Built {
    const { builder, own } = this.facts;
    if (stub.kind !== 'plt_branch' || stub.base !== 'toc') return builder.build(stub, offset);
    if (!this.farWords.has(stub.name)) this.farWords.set(stub.name, 8 * this.farWords.size);
    const built = builder.build(stub, offset, past(own.farTargets, this.farWords.get(stub.name) as number));
    built.reaches &&= own.farTargets.placed;
    return built;
  }

  /** Gives each stub its kind and place, and each section its size. Returns whether anything has changed. */
  private arrange(onlyGrow: boolean): boolean {
    const { settings, own, routines, tables } = this.facts;
    const ends = new Map<InputSection, number>();
    let changed = false;
    const resize = (section: InputSection, size: number): void => {
      if (size === section.size || (onlyGrow && size < section.size)) return;
      sizing(section).size = size;
      changed = true;
    };
    this.farWords.clear();
    for (const group of this.groups.values()) {
      const start = group.section && group.wrapper && this.facts.builder.wrapper(group.section, group.wrapper);
      group.steps = start?.steps ?? [];
      if (start) ends.set(group.section as InputSection, 4 * start.code.length);
    }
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
      stub.offset = offset;
      stub.size = 4 * code.length;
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
      sizing(own.unwind).setData(unwindTable(own.unwind, this.unwindRanges(), tables.link.format));
      changed ||= own.unwind.size !== own.unwind.length;
      sizing(own.unwind).size = own.unwind.length;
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
