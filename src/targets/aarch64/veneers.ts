// B and BL reach 128 MB either way. For a destination beyond that, the branch goes to a *veneer* nearby,
// which may use x16 and x17 to get there. This file judges the branches for the search of
// common/far-branches.ts, and writes the veneers. None is ever taken away.
//
// A veneer ends in an indirect branch, which under BTI must land on a `bti`. A compiler leaves that out of a function
// that is only called directly. So from 2.41 such a function gets a *landing pad* beside it: `bti c; b function`.

import { joinHalves, RecordWriter, TWO_32, viewOf } from '../../base/bytes';
import { STT_FUNC, STT_SECTION } from '../../elf/constants';
import type { SectionIds } from '../../gnu/numbering';
import type { Layout } from '../../model/layout';
import type { LinkFacts } from '../../model/link-facts';
import type { Section } from '../../model/output-section';
import { Referent } from '../../model/referent';
import { GENERATED, type InputSection } from '../../model/section';
import type { Site } from '../../model/site';
import { settleFarBranches } from '../common/far-branches';
import type { DataModel } from './data-model';
import { BTI_C, branch, branchReaches, fitsImm21, pagesBetween, type Template, writeCode } from './instructions';
import type { AArch64Linkage } from './linkage';
import { R_CALL26, R_JUMP26 } from './numbers';
import type { Stub, Stubs } from './stubs';

const JUMP = 0xd61f0200; // br x16
const BY_PAGE: Template[] = [['page', 0x90000010], ['add', 0x91000210], JUMP];
const BY_LITERAL: Template[] = [
  0x58000090, // ldr x16, distance
  0x10000011, // adr x17, .
  0x8b110210, // add x16, x16, x17
  JUMP,
];
const LITERAL_AT = 4 * BY_LITERAL.length;
/** What `br x16` may land on: bti c, bti j, bti jc, paciasp and pacibsp. */
const LANDINGS = [BTI_C, 0xd503249f, 0xd50324df, 0xd503233f, 0xd503237f];
/** The id of the section of absolute symbols. */
const ABSOLUTE_ID = 2;

/** `low + high * 2^32`, taken as a signed 64-bit number. It is inexact only when it is far out of reach. */
const signedSum = (low: number, high: number): number => ((high + Math.floor(low / TWO_32)) | 0) * TWO_32 + (low >>> 0);

/** Where a veneer leads. A script's symbol may move between rounds. */
interface Veneer {
  readonly stub: Stub;
  to: Section;
  offset: bigint;
  /** It goes there by way of this. */
  pad: Stub | undefined;
}

export class Veneers {
  /** For each code section, the section after which its veneers go. */
  anchors: ReadonlyMap<InputSection, InputSection> = new Map();
  private readonly referent = new Referent();
  private readonly byStub = new Map<Stub, Veneer>();
  /** By the index of a relocation: its veneer, once it has needed one. That spares making its key again. */
  private readonly byBranch = new Map<InputSection, (Veneer | undefined)[]>();

  constructor(
    private readonly link: LinkFacts,
    private readonly linkage: AArch64Linkage,
    private readonly stubs: Stubs,
    private readonly ids: SectionIds,
    private readonly model: DataModel,
  ) {}

  addAll(layout: Layout): void {
    const code = this.link.files.flatMap(({ sections }) => sections.filter((section) => this.anchors.has(section)));
    settleFarBranches({
      thunks: 'veneers',
      survey: () => code.filter((section) => this.scan(section, layout)),
      layOut: () => this.stubs.settle(layout),
      cure: 'try another --stub-group-size',
    });
  }

  /** Sends a branch that does not reach to its veneer, if it has one. */
  divert(site: Site): void {
    if (branchReaches(signedSum(site.S + site.A - site.P, site.SHigh + site.AHigh - site.PHigh))) return;
    const { section, index } = site;
    const veneer =
      this.byBranch.get(section)?.[index]?.stub ??
      (this.anchors.has(section) && this.stubs.byKey.get(this.keyFor(section, index, section)));
    if (!veneer) return;
    site.S = veneer.home.low + veneer.offset;
    site.SHigh = veneer.home.high;
    site.A = site.AHigh = 0;
  }

  /** True if a branch of the section needed a new veneer. */
  private scan(from: InputSection, layout: Layout): boolean {
    const before = this.stubs.byKey.size;
    const { relocations, file, low, high } = from;
    const call = this.model.numberOf(R_CALL26);
    const jump = this.model.numberOf(R_JUMP26);
    for (let i = 0; i < relocations.count; i++) {
      const type = relocations.type(i);
      if (type !== call && type !== jump) continue;
      const index = relocations.symbol(i);
      if (index >= file.symbolCount) continue;
      const referent = this.referent.ofRelocation(from, i);
      const plt = this.linkage.branchTarget(from, index, type, 0);
      const to = plt ? plt.section : referent.section;
      const offset = plt ? plt.offset + referent.addend : referent.offset;
      const offsetHigh = plt ? referent.addendHigh : referent.offsetHigh;
      if (to?.output === undefined) continue;
      if (branchReaches(signedSum(to.low + offset - low - relocations.offset(i), to.high + offsetHigh - high)))
        continue;
      // Code may keep values in x16 and x17 across a branch within a function.
      if (to === from && referent.type !== STT_FUNC) continue;
      this.require(from, i, to, joinHalves(offset, offsetHigh), layout);
    }
    return this.stubs.byKey.size > before;
  }

  private require(from: InputSection, i: number, to: Section, offset: bigint, layout: Layout): void {
    let veneers = this.byBranch.get(from);
    if (veneers === undefined) {
      veneers = new Array(from.relocations.count);
      this.byBranch.set(from, veneers);
    }
    veneers[i] ??= this.veneerFor(from, i, to, layout);
    const veneer = veneers[i];
    veneer.to = to;
    if (veneer.offset !== offset) veneer.offset = offset;
    veneer.pad = this.needsPad(to as InputSection, offset)
      ? this.padFor(from, i, to as InputSection, offset, layout)
      : undefined;
  }

  private veneerFor(from: InputSection, i: number, to: Section, layout: Layout): Veneer {
    const key = this.keyFor(from, i, from);
    const known = this.stubs.byKey.get(key);
    if (known) return this.byStub.get(known)!;
    const name = `__${this.nameFor(from, i)}_veneer`;
    const stub = this.stubs.add(this.anchors.get(from)!, layout, {
      key,
      name,
      size: LITERAL_AT + 8,
      write: (stub) => this.write(stub),
    });
    const veneer = { stub, to, offset: 0n, pad: undefined };
    this.byStub.set(stub, veneer);
    return veneer;
  }

  private write(stub: Stub): void {
    const { to, offset, pad } = this.byStub.get(stub)!;
    writeVeneer(stub, pad ? addressOf(pad) : to.vma + offset);
  }

  private padFor(from: InputSection, i: number, to: InputSection, offset: bigint, layout: Layout): Stub {
    const key = this.keyFor(from, i, to);
    const write = (pad: Stub): void =>
      writeCode(pad.home, pad.offset, [BTI_C, branch(Number(to.vma + offset - addressOf(pad)) - 4)]);
    const name = `__${this.nameFor(from, i)}_bti_veneer`;
    const pad =
      this.stubs.byKey.get(key) ?? this.stubs.add(this.anchors.get(to)!, layout, { key, name, size: 8, write });
    pad.write = write;
    this.stubs.keepsRoom = true;
    return pad;
  }

  /** Only code in a group can be given a pad. */
  private needsPad(to: InputSection, place: bigint): boolean {
    const { plt } = this.linkage.abi;
    if (!plt.bti || !this.link.options.gnu.aarch64VeneersLandOnBti || !this.anchors.has(to)) return false;
    if (to.flags & GENERATED) return !plt.guardsEntries;
    const { data } = to;
    const offset = Number(place);
    return offset < 0 || offset + 4 > data.length || !LANDINGS.includes(viewOf(data).getUint32(offset, true));
  }

  private nameFor({ file, relocations }: InputSection, i: number): string {
    const index = relocations.symbol(i);
    if (index >= file.firstGlobal || file.symbolType(index) !== STT_SECTION)
      return file.global(index)?.name ?? file.symbolName(index);
    return this.link.options.gnu.aarch64VeneersNameSections ? (file.symbolSection(index)?.name ?? '') : '';
  }

  /** Branches share a stub in the group of `member` if they have the same symbol and addend. */
  private keyFor(from: InputSection, i: number, member: InputSection): string {
    const { file, relocations } = from;
    const index = relocations.symbol(i);
    const idOf = (section: InputSection | undefined): string =>
      (section ? this.ids.of(section) : ABSOLUTE_ID).toString(16);
    const home = file.symbolSection(index);
    const symbol = file.global(index)?.name ?? `${idOf(home)}:${index.toString(16)}${home ? '' : file.name}`;
    const addend = joinHalves(relocations.addend(i), relocations.addendHigh(i));
    return `${idOf(this.anchors.get(member)).padStart(8, '0')}_${symbol}+${addend === 0n ? 0 : addend.toString(16)}`;
  }
}

const addressOf = ({ home, offset }: Stub): bigint => home.vma + BigInt(offset);

function writeVeneer(stub: Stub, destination: bigint): void {
  const { home, offset } = stub;
  const place = addressOf(stub);
  if (fitsImm21(pagesBetween(place, destination))) {
    writeCode(home, offset, BY_PAGE, destination);
    stub.size = 4 * BY_PAGE.length;
    return;
  }
  writeCode(home, offset, BY_LITERAL);
  stub.dataAt = LITERAL_AT;
  new RecordWriter(home.data, home.file, offset + LITERAL_AT).address(destination - place - 4n);
}
