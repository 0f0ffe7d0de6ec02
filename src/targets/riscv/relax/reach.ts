// Where a relocation leads while the layout is still changing, and whether it is sure to stay in reach (RELAX 3 to 5
// in docs/rules/riscv.md). Code only shrinks, and yet a distance can grow: when what comes before an aligned section
// moves down, the gap after it opens. So each test leaves a margin of one alignment.

import { TWO_32 } from '../../../base/bytes';
import { STT_FUNC, STT_GNU_IFUNC } from '../../../elf/constants';
import type { Tables } from '../../../linkage/tables';
import type { Layout } from '../../../model/layout';
import type { LinkFacts } from '../../../model/link-facts';
import { ABSOLUTE, type OutputSection, type Section } from '../../../model/output-section';
import { Referent } from '../../../model/referent';
import type { InputSection } from '../../../model/section';
import { DEFINED, UNDEFINED_WEAK } from '../../../model/symbol';
import { GLOBAL_POINTER } from '../numbers';
import { isOn } from '../settings';

/** An address in halves. */
interface Address {
  readonly low: number;
  readonly high: number;
}

export const fits = (value: number, bits: number): boolean => value >= -(1 << (bits - 1)) && value < 1 << (bits - 1);

/** Exact wherever it is small. */
const between = (from: Address, to: Address): number => ((to.high - from.high) | 0) * TWO_32 + to.low - from.low;

const withMargin = (distance: number, margin: number): number => (distance < 0 ? distance - margin : distance + margin);

export function globalPointer({ symbols }: LinkFacts, into = new Referent()): Referent | undefined {
  const symbol = symbols.find(GLOBAL_POINTER)?.real;
  return symbol?.state === DEFINED && symbol.section?.output ? into.ofGlobal(symbol) : undefined;
}

export class Reach implements Address {
  /** Of the destination that `find` was last asked for: S + A. */
  low = 0;
  high = 0;
  home: Section = ABSOLUTE;
  /** A weak symbol that nothing defines. */
  isMissing = false;
  /** What the last test measured, and the margin that it left. */
  distance = 0;
  margin = 0;
  readonly to = new Referent();
  private readonly pointer = new Referent();
  private gp: Referent | undefined = undefined;
  private section!: InputSection;
  /** Its address, which stays as it is during a visit. */
  private readonly start = { low: 0, high: 0 };
  private symbol = 0;
  private largestAlignment = 0;
  private alignmentNearPointer = 0;
  private readonly usesPointer: boolean;

  constructor(
    private readonly link: LinkFacts,
    private readonly tables: Tables,
    private readonly layout: Layout,
  ) {
    const isBarred = link.options.gnu.riscvPointerNeedsFixedAddress && tables.binding.positionIndependent;
    this.usesPointer = isOn(link.options, 'relax-gp', true) && !isBarred;
  }

  startLayout(): void {
    this.alignmentNearPointer = 0;
  }

  turnTo(section: InputSection): void {
    this.section = section;
    this.start.low = section.low;
    this.start.high = section.high;
    this.gp = this.usesPointer ? globalPointer(this.link, this.pointer) : undefined;
    this.largestAlignment ||= largestAlignmentOf(this.layout.sections);
  }

  /** Looks up a relocation of the section. False if only the loader will know its address, or nobody. */
  find(i: number): boolean {
    const { section, tables } = this;
    const { file, relocations } = section;
    this.symbol = relocations.symbol(i);
    if (this.symbol >= file.symbolCount) return false;
    const to = this.to.ofRelocation(section, i);
    const { global } = to;
    if (to.type === STT_GNU_IFUNC) return false;
    this.isMissing = global?.state === UNDEFINED_WEAK;
    const needs = global && tables.binding.positionIndependent ? tables.needs.findGlobal(global) : undefined;
    if (needs?.plt) [to.section, to.value] = [needs.plt, needs.pltOffset];
    else if (this.isMissing) to.section = ABSOLUTE;
    else if (to.section?.merged) followMerge(to);
    if (to.section?.output === undefined || to.section.output.discards) return false;
    this.home = to.section;
    this.low = to.low;
    this.high = to.high;
    return true;
  }

  /** The destination as a signed number. */
  get address(): number {
    return (this.high | 0) * TWO_32 + this.low;
  }

  /** The distance from a place in the section, with the margin. */
  fromPlace(offset: number): number {
    const { section, start } = this;
    const output = section.output as OutputSection;
    this.distance = ((this.high - start.high) | 0) * TWO_32 + this.low - start.low - offset;
    this.margin = this.home.output === output ? output.alignment : this.largestAlignment;
    return withMargin(this.distance, this.margin);
  }

  /** Whether `gp` reaches the destination, and the rest of its variable, which may share the high part. */
  isNearPointer(): boolean {
    const { gp } = this;
    if (gp === undefined) return false;
    this.distance = between(gp, this);
    if (!fits(this.distance, 12)) return false;
    this.margin = this.alignmentFromPointer(gp) + this.restOfVariable();
    return fits(withMargin(this.distance, this.margin), 12);
  }

  /** How far the data may yet move up, for the sake of its pages. */
  get pageMargin(): number {
    return this.layout.hasRelro() ? 0x2000 : 0x1000;
  }

  private restOfVariable(): number {
    const { global, addend } = this.to;
    const size = global ? (global.type === STT_FUNC ? 0 : global.size) : this.section.file.symbolSize(this.symbol);
    return addend >= 0 && addend <= size ? size - addend : 0;
  }

  private alignmentFromPointer(gp: Referent): number {
    const { home, to } = this;
    const { gnu } = this.link.options;
    const output = home.output as OutputSection;
    const isOutside = gnu.riscvStraySymbolsGetPage && (to.offset < 0 || to.offsetHigh !== 0 || to.offset > home.size);
    const least = isOutside ? this.pageMargin : 0;
    if (output !== ABSOLUTE && output === gp.section?.output) return Math.max(least, output.alignment);
    if (!gnu.riscvMarginIsLocal) return this.largestAlignment;
    const isNear = (section: OutputSection): boolean =>
      fits(between(gp, section), 12) || fits(between(gp, section) + section.size, 12);
    this.alignmentNearPointer ||= largestAlignmentOf(this.layout.sections.filter(isNear));
    return Math.max(least, this.alignmentNearPointer);
  }
}

const largestAlignmentOf = (sections: readonly OutputSection[]): number =>
  sections.reduce((most, { alignment }) => Math.max(most, alignment), 1);

/** Placing has not yet moved the global symbols of merged sections. */
function followMerge(to: Referent): void {
  const merged = to.section?.merged;
  if (to.global === undefined) to.followMerge();
  else if (merged) [to.section, to.value] = [merged.locate(to.value), merged.moved];
}
