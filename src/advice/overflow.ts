// A section ends outside its region. Either the region is full, or the section was given an address that
// was never in it, and then no list of large things would help.

import type { Diagnostic, Note } from '../base/diagnostic';
import { countWhile } from '../base/search';
import { hex } from '../base/text';
import type { OutputSection } from '../model/output-section';
import { sectionStatements } from '../model/plan';
import type { Region } from '../model/region';
import type { InputSection } from '../model/section';
import type { Contents, Portion } from './contents';
import { sharesOf } from './contents';
import { bytes, listed, noteAt, scriptPlace, shortened, spelled } from './words';

const endOf = ({ origin, length }: Region): bigint => origin + length;

const reachOf = (portions: readonly Portion[], { origin }: Region): bigint =>
  portions.reduce((end, portion) => (portion.end > end ? portion.end : end), origin);

export class OverflowAdvice {
  /** The regions whose contents are listed under some message. */
  private readonly told: Set<Region>;

  constructor(
    private readonly contents: Contents,
    diagnostics: readonly Diagnostic[],
  ) {
    this.told = new Set(diagnostics.flatMap(({ subject }) => (subject?.kind === 'overflow' ? subject.region : [])));
  }

  overflowed(region: Region): Note[] {
    const portions = this.contents.inRegion(region);
    const stray = portions.find(({ section, space }) => space === 'vma' && isStray(section, region, portions));
    if (stray === undefined) return this.full(region, portions);
    const { name, vma: address } = stray.section;
    return [{ text: `${name} starts at ${hex(address)}, outside ${region.name}, and what comes next follows it.` }];
  }

  outside(section: OutputSection, region: Region): Note[] {
    const end = section.vma + BigInt(section.size);
    const spans = `${region.name} spans ${hex(region.origin)} to ${hex(endOf(region))}; the section spans ${hex(section.vma)} to ${hex(end)}`;
    const portions = this.contents.inRegion(region);
    if (isStray(section, region, portions)) return [{ text: `${spans}.` }, this.strayNote(section, region)];
    const excess = { text: end > endOf(region) ? `${spans}, which is ${bytes(end - endOf(region))} too far.` : spans };
    // When the region is also reported as overflowed, the rest is said there.
    const isTold = this.told.has(region);
    this.told.add(region);
    const inside = portions.filter((each) => !isStray(each.section, region, portions));
    return isTold ? [excess] : [excess, ...this.full(region, inside)];
  }

  /** With --enable-non-contiguous-regions, an input section that none of its regions had room for. */
  homeless(input: InputSection): Note[] {
    const { contents } = this;
    const wanting = sectionStatements(contents.inputs.plan).filter(({ body }) =>
      body.some((item) => item.kind === 'rule' && item.matched?.includes(input)),
    );
    const rooms = [...new Set(wanting.flatMap(({ region }) => (region?.declaration ? region : [])))]
      .filter(() => contents.mayAdvise())
      .map((region) => ({ region, left: endOf(region) - reachOf(contents.inRegion(region), region) }));
    if (rooms.length === 0) return [];
    const { region, left } = rooms.reduce((a, b) => (b.left > a.left ? b : a));
    const each = rooms.map((room) => `${room.region.name} has ${room.left}`);
    const lack = BigInt(input.size) - left;
    return [
      { text: `It needs ${bytes(input.size)} in one piece, and ${listed(each)} left.` },
      ...(lack > 0n ? [{ text: `${region.name} comes nearest, and lacks ${bytes(lack)}.` }] : []),
      ...(lack > 0n ? contents.help(contents.inRegion(region), region.origin) : []),
    ];
  }

  private full(region: Region, portions: Portion[]): Note[] {
    if (portions.length === 0) return [];
    const needed = reachOf(portions, region) - region.origin;
    return [
      { text: `${region.name} holds ${bytes(region.length)}, and ${needed} are needed: ${sharesOf(portions)}.` },
      ...this.contents.help(portions, region.origin),
    ];
  }

  private strayNote({ name, vma: address, spec }: OutputSection, region: Region): Note {
    const other = this.contents.inputs.plan.regions.all.find(
      (each) => each.declaration && each.origin <= address && address < endOf(each),
    );
    const where = other ? `in ${other.name}` : `outside ${region.name}`;
    const place = scriptPlace(spec.address?.span);
    if (spec.address?.kind === 'call' && spec.address.name === 'ALIGN' && spec.address.args.length === 1) {
      const cure = `To align it in ${region.name}, write \`${name} : ${shortened(spelled(spec.address.span))} { ... }\`.`;
      return noteAt(place, `before the colon, ALIGN gives an address near \`.', which is ${where}. ${cure}`);
    }
    const given = place ? 'this address' : 'its address from the command line';
    return noteAt(
      place,
      `${given} is ${where}. Change it, or leave it out to get the next free one of ${region.name}.`,
    );
  }
}

/** Whether its own address puts it outside the region. One that only follows the section before it was pushed out. */
function isStray(
  { spec, vma: address, alignment }: OutputSection,
  region: Region,
  portions: readonly Portion[],
): boolean {
  if (spec.address === undefined || (address >= region.origin && address < endOf(region))) return false;
  if (address < region.origin || spec.address.kind === 'number') return true;
  const slack = BigInt(Math.max(alignment, 4096));
  const before = portions[countWhile(portions, ({ start }) => start < address) - 1];
  return before === undefined || address - before.end > slack;
}
