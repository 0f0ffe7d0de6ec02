// Where a section is stored (LMA 1 to 8 in docs/rules/layout.md). `AT(…)` and `AT>` say it outright. A section that
// says nothing keeps the distance between VMA and LMA of the one before it in its region, the *reference section*,
// so that what follows `.data` in RAM also follows it in flash.

import type { Evaluator } from '../../evaluate/evaluator';
import type { LmaReason, OutputSection, VmaReason } from '../../model/output-section';
import { placing } from '../../model/phases';
import type { Region } from '../../model/region';
import { ALLOC } from '../../model/section';
import { addressOf } from '../../model/value';
import { roundUp, wrap } from '../../script/arithmetic';
import type { Memory } from './memory';
import type { Mode } from './packer';

const GIVEN: LmaReason = { kind: 'given' };
const SAME_AS_VMA: LmaReason = { kind: 'same-as-vma' };

export class LoadAddresses {
  private readonly references = new Map<Region, OutputSection>();
  private readonly reportedBackwards = new Set<OutputSection>();

  constructor(
    private readonly evaluator: Evaluator,
    private readonly memory: Memory,
  ) {}

  rewind(): void {
    this.references.clear();
  }

  /** The section has its VMA and its size, and has not yet moved any region. */
  choose(section: OutputSection, rounding: VmaReason, mode: Mode): void {
    const { loadAddress } = section.spec;
    if (loadAddress) {
      const value = this.evaluator.required(loadAddress, 'load base');
      this.store(section, value ? addressOf(value) : 0n, GIVEN);
    } else if (section.loadRegion) this.storeInRegion(section, section.loadRegion, rounding);
    else this.followReference(section, rounding, mode);
  }

  /** LMA 8. `position` is what counts as the VMA of an empty section. */
  offerAsReference(section: OutputSection, position: bigint): void {
    if (section.loadRegion || this.evaluator.link.options.kind === 'relocatable') return;
    const region = section.region ?? this.memory.default;
    const present = this.references.get(region);
    const counts =
      section.spec.overlay === 'first' ||
      (section.takesRoom && (section.size > 0 || (present ? position >= present.vma : section.lma !== section.vma)));
    if (counts) this.references.set(region, section);
  }

  /** What a section keeps of one layout would be old garbage in the next, so it keeps no more than it must. */
  private store(section: OutputSection, lma: bigint, reason: LmaReason): void {
    if (lma !== section.lma) placing(section).lma = lma;
    if (this.evaluator.link.observer) placing(section).lmaReason = reason;
  }

  private storeInRegion(section: OutputSection, region: Region, { unaligned, alignment }: VmaReason): void {
    const { memory } = this;
    const { alignWithInput, align } = section.spec;
    const unit = region === section.region ? alignment : this.evaluator.sectionAlignment(align);
    const lma = alignWithInput ? wrap(region.cursor + section.vma - unaligned) : roundUp(region.cursor, BigInt(unit));
    this.store(section, lma, {
      kind: 'region',
      region,
      after: memory.lastIn(region),
      inherited: memory.inherits(section),
    });
  }

  private followReference(section: OutputSection, { alignment }: VmaReason, mode: Mode): void {
    const { vma, size } = section;
    const earlier = section.flags & ALLOC ? this.references.get(section.region ?? this.memory.default) : undefined;
    if (earlier === undefined) this.store(section, vma, SAME_AS_VMA);
    else if (size > 0 && vma < earlier.vma && wrap(vma + BigInt(size)) <= earlier.vma) {
      if (!mode.postMortem && earlier.lma !== earlier.vma) this.reportBackwards(section);
      this.store(section, vma, SAME_AS_VMA);
    } else {
      const kind = section.spec.overlay === 'later' ? 'overlay' : 'same-distance';
      const distance = kind === 'overlay' ? BigInt(earlier.size) : vma - earlier.vma;
      this.store(section, roundUp(wrap(earlier.lma + distance), BigInt(alignment)), { kind, earlier });
    }
  }

  private reportBackwards(section: OutputSection): void {
    if (this.reportedBackwards.has(section)) return;
    this.reportedBackwards.add(section);
    this.evaluator.link.diagnostics.warn('dot-moved-backwards', `dot moved backwards before \`${section.name}'`);
  }
}
