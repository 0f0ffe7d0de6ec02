// Which `.sframe` sections a release of GNU ld can read. passes/emit/sframe.ts describes the format.

import { viewOf } from '../base/bytes';
import type { Diagnostics } from '../base/diagnostic';
import { SHT_GNU_SFRAME } from '../elf/constants';
import type { Behaviours } from '../gnu/behaviours';
import type { InputSection } from './section';

export const SFRAME_MAGIC = 0xdee2;
export const SFRAME_HEADER_SIZE = 28;
export const SORTED = 1;
const HAS_FRAME_POINTERS = 2;
/** A function's address counts from the field that holds it, and not from the start of the table. */
export const FROM_FIELD = 4;

/**
 * An entry is its function's address and size, where its rows are, and then some facts: their number, their form, and
 * more. Version 3 has those facts in front of the rows.
 */
export interface SframeFormat {
  addressSize: 4 | 8;
  entrySize: number;
  factsSize: number;
  countSize: 2 | 4;
}

const FORMATS: Record<number, SframeFormat> = {
  1: { addressSize: 4, entrySize: 17, factsSize: 0, countSize: 4 },
  2: { addressSize: 4, entrySize: 20, factsSize: 0, countSize: 4 },
  3: { addressSize: 8, entrySize: 16, factsSize: 5, countSize: 2 },
};

export const sframeFormat = (version: number): SframeFormat => FORMATS[version];

/** 0 if the section is no table at all. */
export const sframeVersionOf = ({ data, file }: InputSection): number =>
  data.length >= SFRAME_HEADER_SIZE && viewOf(data).getUint16(0, file.little) === SFRAME_MAGIC ? data[2] : 0;

/** GNU ld's words for why it does not read a table. */
function objections(input: InputSection, gnu: Behaviours): string[] {
  const { sframeVersion, sframeHasOwnType, sframeDropsOthers } = gnu;
  if (sframeHasOwnType && input.type !== SHT_GNU_SFRAME)
    return [`unexpected SFrame section type${sframeDropsOthers ? '; section ignored' : ''}`];
  const version = sframeVersionOf(input);
  const knownFlags = SORTED | HAS_FRAME_POINTERS | (sframeHasOwnType ? FROM_FIELD : 0);
  if (version === 0 || version > sframeVersion || input.data[3] & ~knownFlags)
    return [sframeDropsOthers ? 'SFrame section ignored' : 'no .sframe will be created'];
  const isOld = sframeDropsOthers && version < sframeVersion;
  return isOld ? [`unexpected SFrame format version ${version}`, 'SFrame section ignored'] : [];
}

/** Warns of the sections that the release cannot read, and gives the others. */
export function readableTables(
  inputs: readonly InputSection[],
  gnu: Behaviours,
  diagnostics: Diagnostics,
): InputSection[] {
  for (const input of inputs.toSorted((a, b) => a.offset - b.offset)) {
    const version = sframeVersionOf(input);
    const cure = 'name its release with --gnu-version, or assemble without --gsframe';
    const notes =
      version > 0 ? [`its format is version ${version}, from the assembler of another release; ${cure}`] : [];
    for (const objection of objections(input, gnu))
      diagnostics.warn('bad-sframe', `error in ${input.file.name}(${input.name}); ${objection}`, {
        notes: notes.splice(0),
      });
  }
  return inputs.filter((input) => objections(input, gnu).length === 0);
}
