// What fills a stretch of memory. A link can be full in many ways: a region overflows, an ASSERT fails,
// `.` has passed the place that it is set to. Each finds the sections at stake, and this file lists what
// is in them. Every byte is put down to a symbol, to what is left of an input section, or to padding,
// which is in no symbol table and so is what people miss.

import { ascending } from '../base/bytes';
import type { Note } from '../base/diagnostic';
import { shortPath } from '../base/paths';
import { hex } from '../base/text';
import { STT_FUNC, STT_OBJECT } from '../elf/constants';
import { extentOf } from '../model/extent';
import type { Loaded } from '../model/loaded';
import type { ObjectFile } from '../model/object';
import type { OutputSection } from '../model/output-section';
import { type AssignStatement, type BodyStatement, sectionStatements } from '../model/plan';
import type { Region } from '../model/region';
import { CODE, EXCLUDED, type InputSection, LOAD } from '../model/section';
import type { Space } from '../model/subject';
import { readsDot } from '../script/arithmetic';
import { placeOf } from '../script/place';
import { Effort } from './effort';
import type { Sources } from './sources';
import { columns, listed, shortened, spelled } from './words';

const MAX_ROWS = 8;
/** In steps of `Effort`, so that a flood of errors gets a few dozen tables. */
const FEE = 100_000;
/** Sections of no region belong together when no more than this, or their alignment, parts them. */
const WIDEST_GAP = 256;

/** An output section or a part of it, where it runs or where it is stored. */
export interface Portion {
  section: OutputSection;
  space: Space;
  start: bigint;
  end: bigint;
  /** The statements that count. */
  body: readonly BodyStatement[];
}

interface Thing {
  size: number;
  name: string;
  output: OutputSection;
  origin: string;
}

export function whole(section: OutputSection, space: Space = 'vma'): Portion {
  return { section, space, start: section[space], end: section[space] + BigInt(section.size), body: section.body };
}

const sizeOf = ({ start, end }: Portion): number => Number(end - start);
export const totalOf = (portions: readonly Portion[]): number => portions.reduce((sum, each) => sum + sizeOf(each), 0);
const isCopy = ({ section, space }: Portion): boolean => section[space] !== section.vma;

/** The declared region that a portion is in. */
export function regionOf(portion: Portion): Region | undefined {
  const region = isCopy(portion) ? portion.section.loadRegion : portion.section.region;
  return region?.declaration && region;
}

/** `6300 for .bss and 4 for .data`. */
export function sharesOf(portions: readonly Portion[]): string {
  const share = (each: Portion): string =>
    `${sizeOf(each)} for ${isCopy(each) ? 'the stored copy of ' : ''}${each.section.name}`;
  return listed(portions.toSorted((a, b) => sizeOf(b) - sizeOf(a)).map(share));
}

export class Contents {
  /** All that the last pass of the layout gave an address, in ascending order. A copied section is here twice. */
  readonly all: readonly Portion[];
  private readonly effort = new Effort();
  private toldOfCures = false;

  constructor(
    readonly inputs: Loaded,
    private readonly sources: Sources,
  ) {
    const sections = sectionStatements(inputs.plan).filter(
      // A heap that is marked (COPY) takes no room in the image, and still has its place in a region.
      (section) =>
        section.reached &&
        section.size > 0 &&
        (section.takesRoom || (section.spec.type !== undefined && section.region?.declaration)),
    );
    const copies = sections.filter(
      ({ flags, vma: address, lma: loadAddress }) => flags & LOAD && address !== loadAddress,
    );
    this.all = [...sections.map((each) => whole(each)), ...copies.map((each) => whole(each, 'lma'))].sort((a, b) =>
      ascending(a.start, b.start),
    );
  }

  /** To be asked before each piece of advice. */
  mayAdvise(): boolean {
    return this.effort.spend(FEE + this.all.length);
  }

  /** What moves the region's cursor. */
  inRegion(region: Region): Portion[] {
    return this.all.filter((portion) => portion.section.takesRoom && regionOf(portion) === region);
  }

  /** `last`, and all that pushes it upwards: what is before it in its region, or without a gap. */
  leadingUpTo(last: Portion): Portion[] {
    const region = regionOf(last);
    const run = [last];
    for (const portion of this.all.toReversed()) {
      const next = run[run.length - 1];
      if (portion.end > next.start || portion.section === last.section) continue;
      const adjoins = next.start - portion.end <= Math.max(WIDEST_GAP, next.section.alignment);
      if (region ? regionOf(portion) === region || (adjoins && !regionOf(portion)) : adjoins) run.push(portion);
    }
    return run.reverse();
  }

  /** The table of the largest things, and the usual cures. With `origin`, the gaps from there on count too. */
  help(portions: readonly Portion[], origin?: bigint): Note[] {
    const table = this.table(portions, origin);
    const mistakes = portions.flatMap(addressesAsOffsets).slice(0, MAX_ROWS);
    if (mistakes.length > 0 || table.length === 0 || this.toldOfCures) return [...table, ...mistakes];
    this.toldOfCures = true;
    const { gcSections, reports, record } = this.inputs.link.options;
    const cures: string[] = [];
    if (!gcSections && portions.some(({ section }) => section.flags & CODE))
      cures.push(
        'To drop what is unused, compile with -ffunction-sections -fdata-sections and link with --gc-sections.',
      );
    if (reports.length === 0 && !record)
      cures.push('To see all of it, add --report=link.html. A failed link writes that too.');
    return [...table, ...cures.map((text) => ({ text }))];
  }

  private table(portions: readonly Portion[], origin: bigint | undefined): Note[] {
    const inputs = portions.flatMap(inputsIn);
    const files = new Set(inputs.map(({ file }) => file));
    this.effort.spend([...files].reduce((sum, file) => sum + file.symbolCount, inputs.length));
    const things = contentsOf(inputs, files).concat(portions.flatMap(paddingIn));
    let reached = origin;
    for (const { section: output, start, end } of portions) {
      if (reached === undefined) break;
      things.push({ size: Number(start - reached), name: '(padding)', output, origin: 'before its start' });
      if (end > reached) reached = end;
    }
    const rows = things
      .filter(({ size }) => size > 0)
      .sort((a, b) => b.size - a.size)
      .slice(0, MAX_ROWS)
      .map((thing) => [`${thing.size}`, shortened(this.sources.display(thing.name)), thing.output.name, thing.origin]);
    return rows.length === 0 ? [] : [{ text: `The largest things in it, in bytes:\n${columns(rows, [0])}` }];
  }
}

const shortName = ({ archive, path, name }: ObjectFile): string =>
  archive && !archive.thin ? `${shortPath(archive.path)}(${path})` : name;

function holds({ section, space, start, end }: Portion, offset: number): boolean {
  const at = section[space] + BigInt(offset);
  return start <= at && at < end;
}

function inputsIn(portion: Portion): InputSection[] {
  const inputs = portion.body.flatMap((item) => (item.kind === 'rule' ? item.sections : []));
  return inputs.filter(({ flags, offset }) => !(flags & EXCLUDED) && holds(portion, offset));
}

function contentsOf(inputs: InputSection[], files: Set<ObjectFile>): Thing[] {
  const things: Thing[] = [];
  const unnamed = new Map(inputs.map((input) => [input, input.size]));
  for (const file of files) {
    const seen = new Set<string>();
    for (let i = 1; i < file.symbolCount; i++) {
      const section = file.symbolSection(i);
      const left = section && !section.merged ? unnamed.get(section) : undefined;
      const { offset, size } = extentOf(file, i);
      if (!section?.output || !left || size === 0 || size > left) continue;
      // Two names for one thing count once.
      const spot = `${section.index}:${offset}`;
      if (seen.has(spot) || ![STT_FUNC, STT_OBJECT].includes(file.symbolType(i))) continue;
      seen.add(spot);
      unnamed.set(section, left - size);
      things.push({ size, name: file.symbolName(i), output: section.output, origin: shortName(file) });
    }
  }
  for (const [{ name, output, file, merged }, size] of unnamed)
    if (output)
      things.push({ size, name: merged ? '(merged constants)' : `(${name})`, output, origin: shortName(file) });
  return things;
}

const gapsIn = (portion: Portion): AssignStatement[] =>
  portion.body.filter(
    (item): item is AssignStatement => item.kind === 'assign' && item.padding > 0 && holds(portion, item.offset),
  );

function paddingIn(portion: Portion): Thing[] {
  const output = portion.section;
  const gaps = gapsIn(portion)
    .sort((a, b) => b.padding - a.padding)
    .slice(0, MAX_ROWS)
    .map(({ padding, span }) => {
      const { file, line } = placeOf(span);
      return { size: padding, name: '(padding)', output, origin: `${file}:${line}  ${shortened(spelled(span))}` };
    });
  const aligned = inputsIn(portion).filter(({ padding }) => padding > 0);
  const size = aligned.reduce((sum, { padding }) => sum + padding, 0);
  const worst = aligned.reduce((a, b) => (b.padding > a.padding ? b : a), aligned[0]);
  if (worst === undefined) return gaps;
  const origin = `to align ${worst.name} of ${shortName(worst.file)} to ${worst.alignment}${aligned.length > 1 ? ', and others' : ''}`;
  return [...gaps, { size, name: '(padding)', output, origin }];
}

/** `. = 0x08000400` inside a section at 0x08000000 asks for 128 MiB of padding. So does a symbol with that value. */
function addressesAsOffsets(portion: Portion): Note[] {
  const { vma: address, region } = portion.section;
  // With no region to go by, a number that is only a little more than the section's address is suspect.
  const { origin, length } = region?.declaration ? region : { origin: address, length: address / 16n };
  return gapsIn(portion).flatMap(({ value, span, padding, offset: start }) => {
    const offset = BigInt(start + padding);
    if (offset <= length || offset < address || offset > origin + length || readsDot(value)) return [];
    const cure =
      value.kind === 'number' && /^\d/.test(spelled(value.span))
        ? hex(offset - address)
        : `ABSOLUTE(${spelled(value.span)})`;
    const text = `inside a section, a number given to \`.' is an offset, not an address. Write \`. = ${cure};\``;
    return [{ text, place: placeOf(span) }];
  });
}
