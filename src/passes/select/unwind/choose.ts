// Which records stay, and in what form (LIVE 1 to 4, SHARE, PIC). An FDE stays with its code. Nearly every object has the
// same CIE or two, so the first FDE to need one brings it into the output, and later ones share it.
//
// In movable output an absolute address would cost the loader a relocation, and is converted to a relative one. The
// encodings are in the CIE, so that is decided once for each CIE that stays.

import { Binding } from '../../../model/binding';
import { describesDeadCode } from '../../../model/dead-references';
import type { ObjectFile } from '../../../model/object';
import type { Options } from '../../../model/options';
import { GENERATED, type InputSection } from '../../../model/section';
import type { GlobalSymbol } from '../../../model/symbol';
import { isAbsolute, isAligned } from './encodings';
import { CIE, type Cie, FDE, type Fde, type FrameRecord, type Frames } from './records';

/** A CIE that stays, for itself and for its twins. */
export interface KeptCie {
  readonly section: InputSection;
  readonly record: Cie;
  readonly convertsCode: boolean;
  readonly convertsPersonality: boolean;
  /** Any twin may ask for this, so it is final only when all inputs are chosen from. */
  convertsLsda: boolean;
  /** In bytes (PIC 4). Half of the CIE's is letters, and half their data. */
  readonly growth: number;
  readonly fdeGrowth: number;
}

/** What stays of one input. */
export interface Choice {
  readonly section: InputSection;
  readonly frames: Frames;
  readonly kept: readonly FrameRecord[];
  readonly fdeCount: number;
  /** By the index of each used CIE: itself, or the twin that it gave way to. */
  readonly cies: readonly (KeptCie | undefined)[];
  /** An FDE stays whose code address the header cannot list (HEADER 6). */
  readonly preventsTable: boolean;
}

/** It names no encoding for code addresses, and growing to name one would misalign its personality address (PIC 1). */
const isRigid = ({ code, personality }: Cie): boolean =>
  code.encodingAt === 0 && personality !== undefined && isAligned(personality.encoding);

export class Chooser {
  private readonly binding: Binding;
  private readonly movable: boolean;
  private readonly shares: boolean;
  /** By the personality routine's global symbol, or the file of its local one; and then by the rest that twins share. */
  private readonly twins = new Map<GlobalSymbol | ObjectFile | undefined, Map<string, KeptCie>>();

  constructor(options: Options) {
    this.binding = new Binding(options);
    this.movable = this.binding.positionIndependent;
    this.shares = options.kind !== 'relocatable';
  }

  /** Takes the inputs in their order (SHARE 4). */
  choose(section: InputSection, frames: Frames, isLast: boolean): Choice {
    const live = liveFdes(section, frames);
    const cies: (KeptCie | undefined)[] = frames.relocatesLsda.map(() => undefined);
    let preventsTable = false;
    for (let i = 0; i < live.length; i++) {
      const { cie } = live[i];
      if (cies[cie.index] !== undefined) continue;
      const kept = this.share(section, cie);
      cies[cie.index] = kept;
      if (!this.movable) continue;
      if (cie.lsda && isAbsolute(cie.lsda.encoding) && frames.relocatesLsda[cie.index]) kept.convertsLsda = true;
      preventsTable ||= isAligned(cie.code.encoding) || isRigid(cie);
    }
    const kept = keptRecords(section, frames, live, cies, isLast);
    return { section, frames, kept, fdeCount: live.length, cies, preventsTable };
  }

  private share(section: InputSection, cie: Cie): KeptCie {
    const { identity, personality } = cie;
    if (identity === undefined || !this.shares) return this.keep(section, cie);
    const global = personality && section.file.global(personality.symbol);
    const owner = personality && (global ?? section.file);
    const key = personality && !global ? `${personality.symbol} ${identity}` : identity;
    const known = this.twins.get(owner) ?? new Map<string, KeptCie>();
    const kept = known.get(key) ?? this.keep(section, cie);
    this.twins.set(owner, known.set(key, kept));
    return kept;
  }

  private keep(section: InputSection, record: Cie): KeptCie {
    const { code, personality, letters } = record;
    const convertsCode = this.movable && isAbsolute(code.encoding) && !isRigid(record);
    const convertsPersonality =
      this.movable &&
      personality !== undefined &&
      isAbsolute(personality.encoding) &&
      this.binding.bindsLocally(section.file.global(personality.symbol));
    const gainsR = convertsCode && code.encodingAt === 0;
    const gainsZ = gainsR && letters === '';
    const growth = gainsZ ? 4 : gainsR ? 2 : 0;
    return {
      section,
      record,
      convertsCode,
      convertsPersonality,
      convertsLsda: false,
      growth,
      fdeGrowth: gainsZ ? 1 : 0,
    };
  }
}

function liveFdes({ file, flags }: InputSection, { fdes }: Frames): Fde[] {
  const live: Fde[] = [];
  for (let i = 0; i < fdes.length; i++) {
    const fde = fdes[i];
    if (!fde.hollow && (flags & GENERATED || !describesDeadCode(file, fde.symbol))) live.push(fde);
  }
  return live;
}

function keptRecords(
  section: InputSection,
  { records }: Frames,
  live: readonly Fde[],
  cies: Choice['cies'],
  isLast: boolean,
): FrameRecord[] {
  const kept: FrameRecord[] = [];
  for (let i = 0, next = 0; i < records.length; i++) {
    const record = records[i];
    if (record.kind === FDE) {
      if (next < live.length && record === live[next]) kept.push(live[next++]);
    } else if (record.kind === CIE) {
      // A file that is named twice may have the same records both times.
      const cie = cies[record.index];
      if (cie?.record === record && cie.section === section) kept.push(record);
    } else if (isLast) kept.push(record);
  }
  return kept;
}

/** What a record that stays, or a used CIE, goes by in the output. */
export const cieOf = ({ cies }: Choice, record: Cie | Fde): KeptCie =>
  cies[record.kind === FDE ? record.cie.index : record.index] as KeptCie;

export function growthOf(choice: Choice, record: FrameRecord): number {
  if (record.kind === FDE) return cieOf(choice, record).fdeGrowth;
  return record.kind === CIE ? cieOf(choice, record).growth : 0;
}
