// The ranges that start-up copies and zeroes, from two kinds of evidence.
//
// Where the target can follow the code from reset, a range is *seen*: the stores were made. Elsewhere, and for code
// that the run did not reach, it is *implied* by markers that one file uses: one at or in the sections, one further on
// or a size, and for a copy one in the place where they are stored. What is implied is taken generously. But if the
// run followed every use of the first marker, then what it saw is all that there is, and the range is *refuted*.

import { ascending } from '../../base/bytes';
import { countWhile } from '../../base/search';
import { OutputSection } from '../../model/output-section';
import type { Sweep, Trace } from '../../model/startup';
import { endOf, type Image, isStored } from './image';
import type { Markers, Use } from './markers';
import type { Need } from './needs';

export interface Range {
  readonly start: bigint;
  readonly end: bigint;
  /** For a copy: the source's address less the destination's. */
  readonly distance: bigint | undefined;
  readonly fill: number | undefined;
  readonly evidence: 'seen' | 'implied' | 'refuted';
  /** The markers behind it, as far as they are known. */
  readonly first?: Use;
  readonly last?: Use;
  readonly source?: Use;
  readonly sweep?: Sweep;
  /** Its user has no other marker there, so these two are its bounds. */
  readonly isPlain?: boolean;
}

/** A marker that is further than this from a section marks something else. */
const WIDEST_GAP = 4096n;

/** Whether the run measured one against the other, as a loop does its bounds. */
function wereCompared({ compared }: Trace, markers: Markers, a: Use, b: Use): boolean {
  const sitesOf = ({ value, name }: Use): number[] =>
    markers.between(value, value).flatMap((use) => (use.name === name ? use.site : []));
  const meets = (from: Use, { name }: Use): boolean =>
    sitesOf(from).some((site) => [...(compared.get(site) ?? [])].some((other) => markers.at(other)?.name === name));
  return meets(a, b) || meets(b, a);
}

export function seenRanges(trace: Trace, markers: Markers): Range[] {
  return trace.sweeps.map((sweep) => {
    const [start, end] = [BigInt(sweep.start), BigInt(sweep.end)];
    const distance = sweep.distance === undefined ? undefined : BigInt(sweep.distance);
    const pointer = markers.at(sweep.origin);
    const near = (low: bigint, high: bigint): Use[] =>
      pointer ? markers.between(low, high, markers.of(pointer.user)) : [];
    // A loop may run downwards.
    const descends = pointer !== undefined && pointer.value >= end;
    const ends = near(end - 3n, end).filter(({ name }) => name !== pointer?.name);
    const last = descends
      ? pointer
      : (ends.find((use) => pointer && wereCompared(trace, markers, pointer, use)) ??
        ends.find(({ home }) => home && home === pointer?.home));
    const first = (descends && near(start, start)[0]) || pointer;
    const isAt = ({ name }: Use): boolean => name === first?.name;
    const source =
      distance === undefined
        ? undefined
        : near(start + distance, start + distance).toSorted((a, b) => Number(isAt(a)) - Number(isAt(b)))[0];
    return { start, end, distance, fill: sweep.fill, evidence: 'seen', first, last, source, sweep };
  });
}

/** Sections in a row that one loop could serve, and how far off their markers may lie. */
interface Run {
  outputs: Set<OutputSection>;
  distance: Need['distance'];
  start: bigint;
  end: bigint;
  low: bigint;
  high: bigint;
}

function runsOf({ sections }: Image, needs: readonly Need[]): Run[] {
  const needOf = new Map(needs.map((need) => [need.output, need]));
  const runs: Run[] = [];
  let open: Run | undefined;
  let storedEnd = 0n;
  for (const section of sections) {
    const { vma } = section;
    const distance = needOf.get(section)?.distance;
    const isBridge = open?.distance === 'zero' && distance === undefined && !isStored(section);
    if (open && !isBridge && (distance !== open.distance || vma - open.end > WIDEST_GAP)) {
      if (vma < open.high) open.high = vma < open.end ? open.end : vma;
      open = undefined;
    }
    if (distance !== undefined) {
      const low = storedEnd > vma ? vma : storedEnd > vma - WIDEST_GAP ? storedEnd : vma - WIDEST_GAP;
      open ??= { outputs: new Set(), distance, start: vma, end: vma, low, high: vma };
      if (open.outputs.size === 0) runs.push(open);
      open.outputs.add(section);
      open.end = endOf(section);
    }
    if (open) open.high = endOf(section) + WIDEST_GAP;
    if (isStored(section) || distance !== undefined) storedEnd = endOf(section);
  }
  return runs;
}

export function impliedRanges(
  image: Image,
  needs: readonly Need[],
  markers: Markers,
  trace: Trace | undefined,
): Range[] {
  const isSpent = ({ site }: Use): boolean => trace?.spent.has(site) === true;
  const labelled = new Set(image.loaded.link.symbols.all.flatMap((each) => (each.assignedBy && each.section) || []));

  /** A script's table counts while some code may still read it. One that has no label is for a loader. */
  function isOpen(use: Use): boolean {
    const { user, site } = use;
    if (isSpent(use)) return false;
    if (!(user instanceof OutputSection) || !labelled.has(user)) return true;
    const pointers = markers.between(user.vma, user.vma + BigInt(site - user.low)).filter((each) => each.user !== user);
    return pointers.some((each) => !isSpent(each));
  }

  function inferred(run: Run, near: readonly Use[], all: readonly Use[]): Range[] {
    const { start, end, distance, high } = run;
    const isOwn = ({ home, value }: Use): boolean => (home ? run.outputs.has(home) : value >= start && value <= end);
    const distinct = (uses: readonly Use[]): Use[] => [...new Map(uses.map((use) => [use.name, use])).values()];
    const own = distinct(near.filter(isOwn));
    const before = own[0]?.value === start ? undefined : near.findLast((use) => !isOwn(use) && use.value <= start);
    const after = near.find((use) => !isOwn(use) && use.value >= end);
    const bounds = own.length > 1 ? own : distinct([before ?? [], own, after ?? []].flat());
    const openNames = new Set(near.filter(isOpen).map(({ name }) => name));
    return bounds.flatMap((first, i): Range[] => {
      const from = first.value;
      if (from >= end) return [];
      const last = bounds.length > i + 1 ? bounds.at(-1) : undefined;
      const ends = last ? [last.value] : [];
      // A size, which a table may give in words; or the end of what is stored.
      if (own.length < 2 || first.user instanceof OutputSection) {
        for (const { value, home, user } of markers.between(1n, high - from, all).slice(-8))
          if (!home)
            ends.push(
              from + value,
              ...(user instanceof OutputSection && from + 4n * value <= high ? [from + 4n * value] : []),
            );
        if (distance !== 'zero')
          ends.push(
            ...markers.between(from + distance + 1n, high + distance, all).map(({ value }) => value - distance),
          );
      }
      // The last of several sections may have a size for its end.
      if (!last && own.length > 1)
        for (const output of run.outputs)
          if (output.vma === from && markers.between(BigInt(output.size), BigInt(output.size) + 3n, all).length > 0)
            ends.push(endOf(output));
      // A table that no code points to is no evidence at all.
      if (!openNames.has(first.name) && !isSpent(first)) return [];
      const evidence = openNames.has(first.name) ? 'implied' : 'refuted';
      const to = ends.sort(ascending).at(-1);
      if (to === undefined) return [];
      const range = {
        start: from,
        end: to,
        evidence,
        first,
        last: last?.value === to ? last : undefined,
        isPlain:
          bounds.length === 2 &&
          (evidence === 'implied' || (!!trace && !!last && wereCompared(trace, markers, first, last))),
      } as const;
      if (distance === 'zero') return [{ ...range, distance: undefined, fill: 0 }];
      const wanted = from + distance;
      const at = countWhile(all, ({ value }) => value < wanted);
      const gap = ({ value }: Use): bigint => (value < wanted ? wanted - value : value - wanted);
      const [source] = all
        .slice(Math.max(0, at - 1), at + 1)
        .filter((use) => use.value === wanted || (i === 0 && !near.includes(use) && gap(use) < 0x100000n))
        .sort((a, b) => ascending(gap(a), gap(b)));
      // A source that the run was done with is that of no other copy.
      const isSpare =
        source &&
        (evidence === 'refuted' || markers.between(source.value, source.value, all).some((use) => !isSpent(use)));
      return isSpare ? [{ ...range, distance: source.value - from, fill: undefined, source }] : [];
    });
  }

  return runsOf(image, needs).flatMap((run) => {
    const near = markers.between(run.low, run.high);
    const users = [...new Set(near.map(({ user }) => user))];
    const ranges = users.flatMap((user) =>
      inferred(run, markers.between(run.low, run.high, markers.of(user)), markers.of(user)),
    );
    // One file may hand its markers to another's loop.
    if (ranges.length === 0)
      ranges.push(
        ...inferred(run, near, markers.uses).filter(
          ({ distance }) => distance === undefined || distance === run.distance,
        ),
      );
    if (run.distance === 'zero') return ranges;
    // Code that knows where a section is stored, and has no marker for where it goes, knows that in some other way.
    for (const output of run.outputs) {
      const { vma, lma } = output;
      const source = markers
        .between(lma, lma)
        .find(
          (use) =>
            isOpen(use) &&
            (use.home ?? output) === output &&
            markers.between(vma, vma, markers.of(use.user)).length === 0,
        );
      if (source && !ranges.some(({ start, end }) => start < endOf(output) && end > vma))
        ranges.push({
          start: vma,
          end: endOf(output),
          distance: run.distance,
          fill: undefined,
          evidence: 'implied',
          source,
        });
    }
    return ranges;
  });
}

/** Whether the range leaves in memory what the need asks for. Flash may be read through an alias of its addresses. */
export function serves({ distance, fill, evidence, first }: Range, need: Need['distance']): boolean {
  if (evidence === 'refuted') return false;
  // Start-up writes there, and what it writes could not be worked out.
  if (distance === undefined && fill === undefined) return first !== undefined;
  if (need === 'zero') return fill === 0;
  return distance !== undefined && (distance - need) % 0x100000n === 0n && (distance !== 0n || need === 0n);
}

/** The union of some ranges. */
export class Cover {
  private readonly spans: { start: bigint; end: bigint }[] = [];

  constructor(ranges: readonly Range[]) {
    for (const { start, end } of ranges.toSorted((a, b) => ascending(a.start, b.start))) {
      const last = this.spans.at(-1);
      if (last === undefined || start > last.end) this.spans.push({ start, end });
      else if (end > last.end) last.end = end;
    }
  }

  has(start: bigint, end: bigint): boolean {
    const span = this.spans[countWhile(this.spans, (each) => each.start <= start) - 1];
    return span !== undefined && end <= span.end;
  }
}
