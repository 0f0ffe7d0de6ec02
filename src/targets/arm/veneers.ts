// The veneers of each group of code (see common/stub-groups.ts).
// Branches of a group share a veneer if they lead to the same symbol in the same way.

import { alignUp } from '../../base/bytes';
import { STT_FUNC } from '../../elf/constants';
import type { ExtraSymbol } from '../../model/capabilities';
import type { Layout } from '../../model/layout';
import type { ObjectFile } from '../../model/object';
import { ABSOLUTE, type OutputSection, type Section } from '../../model/output-section';
import { selecting, sizing } from '../../model/phases';
import { type InputSection, KEEP } from '../../model/section';
import { mappingSymbol } from '../common/mapping';
import { addStubSection, CODE_FLAGS, cutGroups, type Group, type Grouping } from '../common/stub-groups';
import { type Code, mappingSymbolsOf, sizeOf, startsInThumb } from './code';
import { ARM, R_ARM_PLT32, THUMB } from './numbers';
import type { Route } from './route';
import type { Stubs } from './stubs';
import { isThumbBranch, isTlsCall, type VeneerKind } from './veneer-kinds';
import type { VeneerOrder } from './veneer-order';

export class Veneer {
  /** -1 until it is written, unless it was asked to stand somewhere. */
  offset = -1;
  /** It leads `to` bytes into `base`, with the Thumb bit, wherever that comes to be. */
  base: Section = ABSOLUTE;
  to = 0;
  /** It needs only halfword alignment, and so follows those that need more. */
  late = false;
  /** For an ordinary veneer: its branches' explicit addend, and the group's next veneer to the same symbol. */
  addend = 0;
  sibling: Veneer | undefined = undefined;

  constructor(
    /** Its symbol's name, if it gets a symbol of its own. */
    readonly name: string | undefined,
    readonly code: Code,
    readonly home: InputSection,
    /** With this, `name` is its destination's, and its own is `__NAME_ENDING`. */
    readonly ending?: string,
  ) {}
}

/** A group that has needed a veneer. */
interface Served {
  home: InputSection;
  key: string;
  /** By `numberOf` the symbol that they lead to. */
  veneers: Map<number, Veneer>;
}

/** GNU ld leaves room for each veneer as if all were aligned to this, and then packs them. */
const SLOT = 8;
/** All calls for thread-local descriptors lead to one place, whatever their symbols. */
const TLS_TRAMPOLINE = -1;

const nameOf = ({ from: { file }, type, symbolIndex }: Route): string =>
  isTlsCall(type) ? 'unnamed' : (file.global(symbolIndex)?.name ?? file.symbolName(symbolIndex));

function endingFor({ type, mode }: Route): string {
  if (isTlsCall(type)) return 'veneer';
  if (isThumbBranch(type)) return mode === ARM ? 'from_thumb' : 'veneer';
  return mode === THUMB && type !== R_ARM_PLT32 ? 'from_arm' : 'veneer';
}

export class Veneers {
  /** In the order that they were needed. */
  private readonly all: Veneer[] = [];
  private listed: Veneer[] = [];
  private readonly homes: InputSection[] = [];
  private plan: [Layout, Grouping] | undefined = undefined;
  private groups: Group[] | undefined = undefined;
  private groupOf: Map<InputSection, Group> | undefined = undefined;
  private readonly served = new Map<Group | undefined, Served>();
  private readonly firstLocals = new Map<ObjectFile, number>();
  private localCount = 0;

  constructor(
    private readonly stubs: Stubs,
    readonly order: VeneerOrder,
  ) {}

  get count(): number {
    return this.all.length;
  }

  planGroups(layout: Layout, grouping: Grouping): void {
    this.plan = [layout, grouping];
  }

  /** Most links need no groups, so they are cut on first use. That must come before any section moves (VENEER 1). */
  fixGroups(): Group[] {
    this.groups ??= this.plan ? cutGroups(...this.plan) : [];
    return this.groups;
  }

  inGroup(section: InputSection): boolean {
    return this.groupFor(section) !== undefined;
  }

  /** The section for the veneers of a section's group. */
  homeFor(section: InputSection, layout: Layout): InputSection {
    return this.serve(section, layout).home;
  }

  addHome(
    prefix: string,
    alignment: number,
    layout: Layout,
    output: OutputSection,
    anchor?: InputSection,
  ): InputSection {
    this.fixGroups();
    const home = addStubSection(this.stubs.file, `${prefix}.__stub`, alignment);
    layout.insert(home, output, anchor);
    // Quirk: even `.data` turns read-only when a function in it gets a veneer. Nothing but its header says so.
    selecting(output).flags |= CODE_FLAGS | KEEP;
    this.homes.push(home);
    return home;
  }

  /** The veneer that a branch shares, if its group has one. */
  find(route: Route, { code }: VeneerKind): Veneer | undefined {
    let veneer = this.served.get(this.groupFor(route.from))?.veneers.get(this.numberOf(route));
    while (veneer && (veneer.code !== code || veneer.addend !== route.addend)) veneer = veneer.sibling;
    return veneer;
  }

  /** Makes one that `find` will find. */
  addFor(route: Route, kind: VeneerKind, layout: Layout): Veneer {
    const { home, key, veneers } = this.serve(route.from, layout);
    const veneer = this.add(
      this.order.keyOfBranch(key, route, kind),
      new Veneer(nameOf(route), kind.code, home, endingFor(route)),
    );
    const symbol = this.numberOf(route);
    veneer.addend = route.addend;
    veneer.sibling = veneers.get(symbol);
    veneers.set(symbol, veneer);
    return veneer;
  }

  /** The key decides its place among the others: see veneer-order.ts. */
  add(key: string, veneer: Veneer): Veneer {
    this.order.enter(key);
    this.all.push(veneer);
    return veneer;
  }

  /** Sets the size of each section to the room that its veneers are given. */
  resize(): void {
    for (const home of this.homes) sizing(home).size = 0;
    this.coverFixed();
    for (const { home, offset, code } of this.all) if (offset < 0) sizing(home).size += alignUp(sizeOf(code), SLOT);
  }

  /** Gives each veneer its place. A section shrinks to what it holds, and nothing moves up. */
  write(): void {
    if (this.count === 0) return;
    const { listed, placed } = this.order.arrange(this.all);
    this.listed = listed;
    for (const home of this.homes) sizing(home).size = 0;
    this.coverFixed();
    for (const veneer of placed) {
      const { home, code } = veneer;
      if (veneer.offset < 0) {
        veneer.offset = home.size;
        sizing(home).size += sizeOf(code);
      }
      this.stubs.write(home, veneer.offset, code, veneer.base.low + veneer.to);
    }
    for (const home of this.homes) sizing(home).setData(home.data.subarray(0, home.size));
  }

  /** One at a time: in a list, three objects for each veneer would live long enough for the collector to copy them. */
  *symbols(): Iterable<ExtraSymbol> {
    const byHome = new Map(this.homes.map((home): [InputSection, Veneer[]] => [home, []]));
    for (const veneer of this.listed) byHome.get(veneer.home)!.push(veneer);
    const marksOf = new Map<Code, ReturnType<typeof mappingSymbolsOf>>();
    for (const [section, veneers] of byHome) {
      for (let i = 0; i < veneers.length; i++) {
        const { name, ending, code, offset } = veneers[i];
        if (name !== undefined) {
          yield {
            name: ending === undefined ? name : `__${name}_${ending}`,
            section,
            offset: offset + Number(startsInThumb(code)),
            size: sizeOf(code),
            type: STT_FUNC,
          };
        }
        if (!marksOf.has(code)) marksOf.set(code, mappingSymbolsOf(code));
        const marks = marksOf.get(code)!;
        for (let m = 0; m < marks.length; m++) yield mappingSymbol(marks[m].name, section, offset + marks[m].offset);
      }
    }
  }

  /** Makes the sections reach past the veneers that were asked to stand somewhere. */
  private coverFixed(): void {
    for (const { home, offset } of this.all) if (offset >= 0) sizing(home).size = Math.max(home.size, offset + SLOT);
  }

  private groupFor(section: InputSection): Group | undefined {
    if (this.groupOf === undefined) {
      this.groupOf = new Map();
      for (const group of this.fixGroups()) for (const member of group.members) this.groupOf.set(member, group);
    }
    return this.groupOf.get(section);
  }

  private serve(section: InputSection, layout: Layout): Served {
    const group = this.groupFor(section)!;
    let served = this.served.get(group);
    if (served === undefined) {
      const { anchor } = group;
      const home = this.addHome(anchor.name, SLOT, layout, anchor.output!, anchor);
      served = { home, key: this.order.keyOfGroup(anchor), veneers: new Map() };
      this.served.set(group, served);
    }
    return served;
  }

  /** One number for each symbol of the link: global ones count up from 0, and local ones down. */
  private numberOf({ from: { file }, type, symbolIndex }: Route): number {
    if (isTlsCall(type)) return TLS_TRAMPOLINE;
    const global = file.global(symbolIndex);
    if (global) return global.id;
    if (!this.firstLocals.has(file)) {
      this.firstLocals.set(file, TLS_TRAMPOLINE - 1 - this.localCount);
      this.localCount += file.symbolCount;
    }
    return this.firstLocals.get(file)! - symbolIndex;
  }
}
