// One model of how the image starts, from the evidence in the link. The checks beside this file read it.
//
//   image     what is stored where                          image.ts
//   table     where the core starts                         vector-table.ts
//   needs     what the program expects to find in RAM       needs.ts
//   markers   the script's symbols that the code uses       markers.ts
//   trace     what the code does from reset                 the target's `Core.run`
//   ranges    what start-up copies and zeroes               ranges.ts

import type { OutputSection } from '../../model/output-section';
import type { Region } from '../../model/region';
import { CODE, type InputSection, READ_ONLY } from '../../model/section';
import type { Core, Sweep, Trace } from '../../model/startup';
import { endOf, hasOwnSections, type Image, isStored, kindOf, RAM_NAME } from './image';
import { Markers } from './markers';
import { type Need, needsOf } from './needs';
import { Cover, impliedRanges, type Range, seenRanges, serves } from './ranges';
import { Usage } from './usage';
import type { VectorTable } from './vector-table';

/** How many instructions are followed with `--lint`, and without. A loop that copies or clears counts as a few laps. */
const [LONG_RUN, SHORT_RUN] = [30_000, 2_000];
/** The run sees this many sections, code first. What is in the others is unknown to it. */
const MOST_STORED = 64;

export class Startup {
  /** The code that runs first. */
  readonly reset: InputSection | undefined;
  readonly usage: Usage;
  readonly markers: Markers;
  readonly needs: readonly Need[];
  /** Undefined without a vector table that leads to code. */
  readonly trace: Trace | undefined;
  readonly ranges: readonly Range[];
  /** The step at which the run called `main`. */
  readonly mainAt: number;
  private readonly covers = new Map<Need['distance'], Cover>();

  constructor(
    readonly image: Image,
    readonly table: VectorTable | undefined,
    readonly core: Core | undefined,
  ) {
    const { link, plan } = image.loaded;
    this.reset = image.inputAt(table ? BigInt(table.vectors[1].value) : image.layout.entry);
    this.usage = new Usage(image, table);
    this.markers = new Markers(image, link.options.lint ? this.usage : undefined);
    this.needs = hasOwnSections(plan) ? needsOf(image, (section) => this.isInPlace(section)) : [];
    this.trace = this.run();
    this.mainAt = this.trace?.calls.get(link.symbols.find('main')?.low ?? -1) ?? Infinity;
    const seen = this.trace ? seenRanges(this.trace, this.markers) : [];
    // Markers matter only for what the run has left open.
    const isSettled = this.trace && this.areMet(this.trace.sweeps);
    this.ranges = isSettled ? seen : [...seen, ...impliedRanges(image, this.needs, this.markers, this.trace)];
  }

  /** Whether start-up gives these bytes what they need. */
  sets(start: bigint, end: bigint, need: Need['distance']): boolean {
    const cover = this.covers.get(need) ?? new Cover(this.ranges.filter((range) => serves(range, need)));
    this.covers.set(need, cover);
    return cover.has(start, end);
  }

  /** Where no region says, a core that has a vector table has RAM in the second eighth of its addresses. */
  memoryAt(address: bigint): 'flash' | 'ram' | undefined {
    const { image, core } = this;
    const region = image.regionAt(address, 'flash') ?? image.regionAt(address);
    const kind = region && kindOf(region);
    const isMapped = core !== undefined && address >> 29n === 1n;
    // Flash is often marked `rwx`, under any name.
    const isDoubtful = core && region && region.wanted & CODE && address >> 29n === 0n && !RAM_NAME.test(region.name);
    return kind === 'ram' && isDoubtful ? undefined : (kind ?? (isMapped ? 'ram' : undefined));
  }

  /** The flash that the image starts from. Undefined if it is loaded into RAM, or if that cannot be told. */
  get flash(): Pick<Region, 'name'> | undefined {
    const homes = [this.table?.output, this.reset?.output].flatMap((section) => section?.lma ?? []);
    const region = homes.map((home) => this.image.regionAt(home, 'flash')).find(Boolean);
    const isUnnamed = this.table && this.image.regions.length === 0 && homes.some((home) => home >> 29n === 0n);
    return region ?? (isUnnamed ? { name: 'flash' } : undefined);
  }

  /**
   * Whether it can be read at its address from the start. If the first code has two addresses, then something that
   * the link does not show has mapped or moved it, and with it all that is as far from home.
   */
  isInPlace({ vma, lma, flags }: OutputSection): boolean {
    if (vma === lma || (flags & (READ_ONLY | CODE) && this.memoryAt(vma) === 'flash')) return true;
    const first = [this.reset?.output, ...(this.table ? [this.table.output] : [])];
    return first.every((section) => section && section.lma - section.vma === lma - vma);
  }

  private run(): Trace | undefined {
    const { image, table, core, reset } = this;
    if (!table || !core || !isStored(table.output) || !reset?.output || !this.isInPlace(reset.output)) return undefined;
    const { options, format } = image.loaded.link;
    const stored = image.sections
      .filter(isStored)
      .sort((a, b) => (b.flags & CODE) - (a.flags & CODE) || b.size - a.size)
      .slice(0, MOST_STORED)
      .flatMap((section) => {
        const homes = new Set([section.lma, this.isInPlace(section) ? section.vma : section.lma]);
        return [...homes].map((start) => ({ start: Number(start), bytes: image.bytesOf(section) }));
      });
    const memory = [
      ...image.regions.map(({ origin, length }) => [origin, origin + length]),
      ...this.needs.slice(0, MOST_STORED).map(({ output }) => [output.vma, endOf(output)]),
    ].map((pair) => pair.map(Number));
    let enoughAt = Infinity;
    return core.run({
      resetFile: reset.file,
      stackPointer: table.vectors[0].value,
      reset: table.vectors[1].value,
      little: format.little,
      stored,
      steps: options.lint ? LONG_RUN : SHORT_RUN,
      isMemory: (address) => memory.some((pair) => address >= pair[0] && address < pair[1]),
      // It goes a little further, to see the last loop end.
      isEnough: (sweeps, step) => {
        if (!options.lint && enoughAt === Infinity && this.areMet(sweeps)) enoughAt = step + 64;
        return step >= enoughAt;
      },
    });
  }

  /** A quick test: each need is met whole by one sweep. */
  private areMet(sweeps: readonly Sweep[]): boolean {
    return this.needs.every(({ distance, inputs }) => {
      const last = inputs.at(-1);
      const wanted = distance === 'zero' ? undefined : Number(distance);
      const isRight = (sweep: Sweep): boolean => (wanted === undefined ? sweep.fill === 0 : sweep.distance === wanted);
      return (
        !last ||
        sweeps.some((sweep) => sweep.start <= inputs[0].low && sweep.end >= last.low + last.size && isRight(sweep))
      );
    });
  }
}

export async function modelStartup(image: Image, table: VectorTable | undefined): Promise<Startup> {
  const { startup } = image.loaded.target;
  return new Startup(image, table, startup?.applies() ? await startup.load() : undefined);
}
