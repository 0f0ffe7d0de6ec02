// The veneers of each group of code (see common/stub-groups.ts).
// Branches of a group share a veneer if they lead to the same symbol in the same way.

import { alignUp } from '../../base/bytes';
import { STT_FUNC } from '../../elf/constants';
import { inHashOrder } from '../../gnu/hash-order';
import type { SectionIds } from '../../gnu/numbering';
import type { ExtraSymbol } from '../../model/capabilities';
import type { Layout } from '../../model/layout';
import type { LinkFacts } from '../../model/link-facts';
import type { OutputSection } from '../../model/output-section';
import { selecting, sizing } from '../../model/phases';
import { type InputSection, KEEP } from '../../model/section';
import { mappingSymbol } from '../common/mapping';
import { type Anchors, addStubSection, CODE_FLAGS, formGroups, type Grouping } from '../common/stub-groups';
import { type Code, mappingSymbolsOf, sizeOf, startsInThumb } from './code';
import type { Route } from './route';
import type { Stubs } from './stubs';
import { isTlsCall, type VeneerKind } from './veneer-kinds';

export interface Veneer {
  /** What GNU ld files it under, which decides its place among the others. */
  key: string;
  /** Its symbol's name, if it gets a symbol of its own. */
  name: string | undefined;
  code: Code;
  home: InputSection;
  /** -1 until it is written, unless it was asked to stand somewhere. */
  offset: number;
  /** The address that it leads to, with the Thumb bit. */
  to: number;
  /** It needs only halfword alignment, and so follows those that need more. */
  late?: boolean;
}

/** GNU ld leaves room for each veneer as if all were aligned to this, and then packs them. */
const SLOT = 8;
/** The id of the section of absolute symbols. */
const ABSOLUTE_ID = 2;

export class Veneers {
  private readonly byKey = new Map<string, Veneer>();
  private makeGroups = (): Anchors => new Map();
  private groups: Anchors | undefined = undefined;
  private readonly homes = new Map<InputSection, InputSection>();
  private ordered: Veneer[] = [];
  count = 0;

  constructor(
    private readonly link: LinkFacts,
    private readonly stubs: Stubs,
    readonly ids: SectionIds,
  ) {}

  planGroups(layout: Layout, grouping: Grouping): void {
    this.makeGroups = () => formGroups(layout, grouping);
  }

  /** Most links need no groups, so they are formed on first use. That must come before any section moves. */
  anchors(): Anchors {
    this.groups ??= this.makeGroups();
    return this.groups;
  }

  inGroup(section: InputSection): boolean {
    return this.anchors().has(section);
  }

  /** The section for the veneers of a section's group. */
  homeFor(section: InputSection, layout: Layout): InputSection {
    const anchor = this.anchors().get(section)!;
    if (!this.homes.has(anchor)) this.homes.set(anchor, this.addHome(anchor.name, 8, layout, anchor.output!, anchor));
    return this.homes.get(anchor)!;
  }

  addHome(
    prefix: string,
    alignment: number,
    layout: Layout,
    output: OutputSection,
    anchor?: InputSection,
  ): InputSection {
    this.anchors();
    const home = addStubSection(this.stubs.file, `${prefix}.__stub`, alignment);
    layout.insert(home, output, anchor);
    // Quirk: even `.data` turns read-only when a function in it gets a veneer. Nothing but its header says so.
    selecting(output).flags |= CODE_FLAGS | KEEP;
    return home;
  }

  /** The key, and for the rare keys that GNU ld confuses, what tells them apart after a zero byte. */
  keyFor({ from, type, symbolIndex, addend, plt }: Route, kind: VeneerKind): string {
    const { file } = from;
    const idOf = (section: InputSection | undefined): string =>
      (section ? this.ids.of(section) : ABSOLUTE_ID).toString(16);
    const group = idOf(this.anchors().get(from)).padStart(8, '0');
    const rest = `+${(addend >>> 0).toString(16)}_${kind.number}`;
    if (isTlsCall(type)) return `${group}_${idOf(plt as InputSection)}:0${rest}`;
    const global = file.global(symbolIndex);
    if (global) return `${group}_${global.name}${rest}`;
    const home = file.symbolSection(symbolIndex);
    return `${group}_${idOf(home)}:${symbolIndex.toString(16)}${rest}${home ? '' : `\0${file.name}`}`;
  }

  get(key: string): Veneer | undefined {
    return this.byKey.get(key);
  }

  find(route: Route, kind: VeneerKind): Veneer | undefined {
    return this.inGroup(route.from) ? this.byKey.get(this.keyFor(route, kind)) : undefined;
  }

  add(veneer: Veneer): void {
    this.count = this.byKey.set(veneer.key, veneer).size;
  }

  /** Sets the size of each section to the room that its veneers are given. */
  resize(): void {
    for (const home of this.homes.values()) sizing(home).size = 0;
    for (const { home } of this.byKey.values()) sizing(home).size = 0;
    for (const { home, offset } of this.byKey.values())
      if (offset >= 0) sizing(home).size = Math.max(home.size, offset + SLOT);
    for (const { home, offset, code } of this.byKey.values())
      if (offset < 0) sizing(home).size += alignUp(sizeOf(code), SLOT);
  }

  /** Gives each veneer its place. A section shrinks to what it holds, and nothing moves up. */
  write(): void {
    if (this.count === 0) return;
    const { hashSize } = this.link.options;
    this.ordered = inHashOrder(
      [...this.byKey.values()],
      ({ key }) => (key.includes('\0') ? key.slice(0, key.indexOf('\0')) : key),
      hashSize,
    );
    for (const { home } of this.ordered) sizing(home).size = 0;
    for (const { home, offset } of this.ordered)
      if (offset >= 0) sizing(home).size = Math.max(home.size, offset + SLOT);
    for (const veneer of [...this.ordered.filter(({ late }) => !late), ...this.ordered.filter(({ late }) => late)]) {
      const { home, code } = veneer;
      if (veneer.offset < 0) {
        veneer.offset = home.size;
        sizing(home).size += sizeOf(code);
      }
      this.stubs.write(home, veneer.offset, code, veneer.to);
    }
    for (const { home } of this.ordered) sizing(home).setData(home.data.subarray(0, home.size));
  }

  symbols(): ExtraSymbol[] {
    const byHome = new Map(this.stubs.file.sections.map((section): [InputSection, ExtraSymbol[]] => [section, []]));
    for (const { name, code, home, offset } of this.ordered) {
      const symbols = byHome.get(home)!;
      if (name !== undefined) {
        symbols.push({
          name,
          section: home,
          offset: offset + Number(startsInThumb(code)),
          size: sizeOf(code),
          type: STT_FUNC,
        });
      }
      for (const mark of mappingSymbolsOf(code)) symbols.push(mappingSymbol(mark.name, home, offset + mark.offset));
    }
    return [...byHome.values()].flat();
  }
}
