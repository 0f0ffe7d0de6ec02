// `DATA_SEGMENT_ALIGN`, `DATA_SEGMENT_RELRO_END` and `DATA_SEGMENT_END` mark out the writable data of a
// paged program. They cannot be worked out in one go: a first layout measures the data, and then its
// start is moved, either to save a page or so that the part which becomes read-only after
// relocation ends exactly on a page boundary.

import type { OutputSection } from '../model/output-section';
import { ALLOC } from '../model/section';
import { roundUp, wrap } from '../script/arithmetic';

type Stage = 'unseen' | 'started' | 'relro-seen' | 'measured' | 'saving-a-page' | 'aligning-relro' | 'settled';

export class DataSegment {
  start = 0n;
  relroEnd = 0n;
  /** Counts the uses of the first two functions, so that a caller can tell which statement has them. */
  startsSeen = 0;
  relroEndsSeen = 0;
  private stage: Stage = 'unseen';
  private end = 0n;
  private relroOffset = 0n;
  private maxPage = 1n;
  private commonPage = 1n;

  constructor(public relro: boolean) {}

  reset(): void {
    this.stage = 'unseen';
  }

  /** Each of the three gives undefined when it is used out of turn. */
  align(dot: bigint, maxPage: bigint, commonPage: bigint): bigint | undefined {
    this.startsSeen++;
    const nextPage = roundUp(dot, maxPage);
    if (this.stage === 'aligning-relro') return this.start;
    if (this.stage === 'saving-a-page') {
      return commonPage < maxPage ? wrap(nextPage + ((dot + commonPage - 1n) & (maxPage - commonPage))) : nextPage;
    }
    const start = this.relro ? nextPage : wrap(nextPage + (dot & (maxPage - 1n)));
    if (this.stage !== 'unseen') return this.stage === 'settled' ? start : undefined;
    this.stage = 'started';
    this.start = start;
    this.maxPage = maxPage;
    this.commonPage = commonPage;
    this.relroEnd = 0n;
    return start;
  }

  endRelro(offset: bigint, position: bigint): bigint | undefined {
    this.relroEndsSeen++;
    this.relroOffset = offset;
    if (this.stage === 'saving-a-page' || this.stage === 'settled') return position;
    if (this.stage === 'started') {
      this.stage = 'relro-seen';
      this.relroEnd = position + offset;
      return position;
    }
    if (this.stage !== 'aligning-relro') return undefined;
    this.relroEnd = roundUp(position + offset, this.maxPage);
    return this.relroEnd - offset;
  }

  finish(position: bigint): bigint | undefined {
    if (this.stage === 'unseen' || this.stage === 'measured') return undefined;
    if (this.stage === 'started' || this.stage === 'relro-seen') {
      this.stage = 'measured';
      this.end = position;
    }
    return position;
  }

  /** After the measuring layout: moves the start if that helps, and calls `layOut` to see the effect. */
  adjust(sections: readonly OutputSection[], layOut: () => void): void {
    if (this.stage !== 'measured') this.stage = 'settled';
    else if (this.relro && this.relroEnd !== 0n) this.alignRelro(sections, layOut);
    else {
      const page = this.commonPage;
      const head = -this.start & (page - 1n);
      const tail = this.end & (page - 1n);
      const saves = head !== 0n && tail !== 0n && (this.start & -page) !== (this.end & -page) && head + tail <= page;
      this.stage = saves ? 'saving-a-page' : 'settled';
      if (saves) layOut();
    }
  }

  private alignRelro(sections: readonly OutputSection[], layOut: () => void): void {
    const original = this.start;
    const boundary = roundUp(this.relroEnd, this.maxPage);
    // Pack the sections against the boundary, last first.
    let start = boundary - this.relroOffset;
    for (const section of sections.toReversed()) {
      if (!(section.flags & ALLOC) || section.vma < original || section.vma >= this.relroEnd - this.relroOffset)
        continue;
      start = (start - BigInt(section.isThreadBss ? 0 : section.size)) & -BigInt(section.alignment);
    }
    this.stage = 'aligning-relro';
    this.start = wrap(start);
    layOut();
    if (this.relroEnd <= boundary) return;
    this.start = original;
    layOut();
  }
}
