// A `PT_LOAD` tells the loader to copy one run of the file to one run of memory, give it one set of permissions,
// and add zeros after it (gABI, "Program Header"). So the sections, in load order, are cut wherever one such
// order could not cover both neighbours, or would waste too much. SEG 2 to 7 in docs/rules/layout.md.

import { PT_LOAD } from '../../../elf/constants';
import type { LinkFacts } from '../../../model/link-facts';
import { inLoadOrder } from '../../../model/load-order';
import type { Loaded } from '../../../model/loaded';
import type { OutputSection } from '../../../model/output-section';
import { findSection, type Plan } from '../../../model/plan';
import type { Region } from '../../../model/region';
import { ALLOC, CODE, LOAD, READ_ONLY, TLS } from '../../../model/section';
import type { Segment, SegmentReason } from '../../../model/segment';
import { wrap } from '../../../script/arithmetic';

/** The ELF header and the room for program headers. */
export interface Headers {
  readonly size: number;
  /** Something needs them in memory, even at the cost of a page. */
  readonly wanted: boolean;
}

/** The place between two sections that are neighbours in load order. */
interface Seam {
  readonly before: OutputSection;
  readonly after: OutputSection;
  /** Of the LMA of `before`. */
  readonly end: bigint;
  readonly changesRegion: boolean;
  /** What the segment holds so far. */
  readonly hasCode: boolean;
  readonly hasWritable: boolean;
}

interface Setting {
  readonly plan: Plan;
  readonly page: bigint;
  readonly paged: boolean;
  readonly separateCode: boolean;
}

const down = (address: bigint, page: bigint): bigint => address & -page;
const isCode = ({ flags }: OutputSection): boolean => (flags & CODE) !== 0;
const isWritable = ({ flags }: OutputSection): boolean => (flags & READ_ONLY) === 0;
const isZeros = ({ flags }: OutputSection): boolean => (flags & (LOAD | TLS)) === 0;

/** Undefined for a statement that `--section-start` made, which is not even in `*default*` (VMA 9). */
const regionOf = ({ name }: OutputSection, plan: Plan): Region | undefined => findSection(plan, name)?.region;

function skipsPage({ before, after, end }: Seam, { page }: Setting): boolean {
  const pageLater = wrap(down(end + page - 1n, page) + page);
  return pageLater <= after.lma && pageLater > before.lma;
}

/** SEG 3. The first row that holds decides: it cuts the seam for its reason, or joins it if it has none. */
const SEAM_RULES: { holds: (seam: Seam, setting: Setting) => boolean; cut?: SegmentReason }[] = [
  { holds: ({ before, after }) => wrap(before.lma - before.vma) !== wrap(after.lma - after.vma), cut: 'other-lma' },
  { holds: ({ before, after, end }) => after.lma < end || end < before.lma, cut: 'overlap' },
  { holds: ({ changesRegion }) => changesRegion, cut: 'other-region' },
  // A page is mapped once, whatever is on it.
  { holds: ({ after, end }, { paged, page }) => paged && down(wrap(end - 1n), page) === down(after.lma, page) },
  { holds: skipsPage, cut: 'gap' },
  { holds: ({ before, after }) => isZeros(before) && !isZeros(after), cut: 'after-zeros' },
  // Without pages there are no permissions to keep apart.
  { holds: (_, { paged }) => !paged },
  { holds: ({ after, hasCode }, { separateCode }) => separateCode && isCode(after) !== hasCode, cut: 'separate-code' },
  { holds: ({ after, hasWritable }) => isWritable(after) && !hasWritable, cut: 'writable' },
];

function reasonToCut(seam: Seam, setting: Setting): SegmentReason | undefined {
  for (let i = 0; i < SEAM_RULES.length; i++) if (SEAM_RULES[i].holds(seam, setting)) return SEAM_RULES[i].cut;
  return undefined;
}

const newLoad = (reason: SegmentReason): Segment => ({
  type: PT_LOAD,
  reason,
  fileHeader: false,
  programHeaders: false,
  sections: [],
});

export function loadSegments(sections: readonly OutputSection[], headers: Headers, { link, plan }: Loaded): Segment[] {
  const { maxPageSize, magic, separateCode = false } = link.options;
  const setting = { plan, page: maxPageSize || 1n, paged: magic === 'paged', separateCode };
  const ordered = inLoadOrder(sections.filter(({ flags }) => flags & ALLOC));
  if (ordered.length === 0) return [];
  const loads = cut(ordered, setting);
  const home = setting.paged ? homeOfHeaders(ordered, headers, setting, link) : undefined;
  if (home === 'first') loads[0].fileHeader = loads[0].programHeaders = true;
  else if (home) loads.unshift({ ...newLoad('headers'), ...home, fileHeader: true, programHeaders: true });
  // There would be nothing to load (SEG 4).
  const last = loads[loads.length - 1].sections;
  if (last.length === 1 && last[0].isThreadBss) loads.pop();
  return loads;
}

function cut(ordered: readonly OutputSection[], setting: Setting): Segment[] {
  const loads: Segment[] = [];
  let hasCode = false;
  let hasWritable = false;
  let region: Region | undefined;
  for (let i = 0; i < ordered.length; i++) {
    const after = ordered[i];
    const before = i > 0 ? ordered[i - 1] : undefined;
    const regionBefore = region;
    region = regionOf(after, setting.plan);
    const changesRegion = region !== regionBefore;
    const reason = before
      ? reasonToCut({ before, after, end: endOf(before), changesRegion, hasCode, hasWritable }, setting)
      : 'first';
    if (reason) {
      loads.push(newLoad(reason));
      hasCode = hasWritable = false;
    }
    loads[loads.length - 1].sections.push(after);
    hasCode ||= isCode(after);
    hasWritable ||= isWritable(after);
  }
  return loads;
}

const endOf = ({ lma, size, isThreadBss }: OutputSection): bigint => (isThreadBss ? lma : wrap(lma + BigInt(size)));

/** SEG 5 to 7: the headers are in the first segment, in one of their own at these addresses, or not in memory. */
function homeOfHeaders(
  ordered: readonly OutputSection[],
  headers: Headers,
  { page, separateCode }: Setting,
  { format, options }: LinkFacts,
): 'first' | { address: bigint; loadAddress: bigint } | undefined {
  const mask = format.wide ? 0xffffffffffffffffn : 0xffffffffn;
  const [first] = ordered;
  const size = BigInt(headers.size);
  const lma = first.lma & mask;
  if (lma < size || !(headers.wanted || lma % page >= size % page)) return undefined;

  const highest = down(lma - size, page);
  const sharesPage = down(highest + size - 1n, page) === down(lma, page);
  const apart = separateCode && !options.oneReadOnlySegment && isCode(first) && !(sharesPage && highest < page);
  const loadAddress = apart && sharesPage ? highest - page : highest;
  if (wrappedEnd(ordered, mask) > loadAddress) return undefined;
  return apart ? { address: down((first.vma - size) & mask, page), loadAddress } : 'first';
}

/** How far a section that passes the top of the address space reaches into its bottom. */
function wrappedEnd(ordered: readonly OutputSection[], mask: bigint): bigint {
  const last = ordered.findLast(({ lma, size }) => (lma & mask) + BigInt(size) > mask);
  return last ? (last.lma + BigInt(last.size)) & mask : 0n;
}
