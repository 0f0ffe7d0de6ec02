// What each relocation asks of its symbol, as rows of the common policy (see linkage/policy.ts). Two things set
// x86-64 apart. A PIE may copy a library's variable, as a fixed program does, so that its code can reach all data by
// distance. And what a reference costs depends on the section that it is in, which `inSection` adds to the row.

import { STT_FUNC } from '../../elf/constants';
import * as policy from '../../linkage/policy';
import { isImport, isOwn } from '../../model/binding';
import { CODE, type InputSection, READ_ONLY } from '../../model/section';
import type { GlobalSymbol } from '../../model/symbol';
import * as r from './numbers';

const { POLICY, PLT, CALLED, ADDRESSED, COMPARED, LOADER, LOADER_IF_FOREIGN, REFUSED, INSPECT, GOT } = policy;

/** Has the symbol's address, or the distance to it, in its field. */
export const DIRECT: number = policy.targetEffect(0);
/** Some such reference is in code. */
export const DIRECT_IN_CODE: number = policy.targetEffect(1);
/** Goes by way of the GOT or the PLT. */
export const BY_TABLE: number = policy.targetEffect(2);
/** Has an address in fewer than 64 bits, which the loader may not be able to fill in. */
export const NARROW: number = policy.targetEffect(3);
/** Has a distance in fewer than 64 bits, which need not reach another module. */
export const SHORT: number = policy.targetEffect(4);
/** Wants the GOT entry of an indirect function that this module defines. */
export const CHOSEN_ENTRY: number = policy.targetEffect(5);

const everywhere = (effects: number): policy.Row => [effects, effects, effects];

const ADDRESS: policy.Row = [LOADER_IF_FOREIGN, LOADER | INSPECT, LOADER | INSPECT];
const IF_FOREIGN: policy.Row = [LOADER_IF_FOREIGN, LOADER_IF_FOREIGN | INSPECT, LOADER_IF_FOREIGN | INSPECT];
const REFUSED_IF_MOVABLE: policy.Row = [LOADER_IF_FOREIGN, REFUSED | INSPECT, REFUSED | INSPECT];

/** With `-z noreloc-overflow`, a narrow address is left to the loader like any other. */
export const referencesOf = (allowsNarrow: boolean): policy.References => [
  [ADDRESS, [r.R_64], DIRECT],
  [allowsNarrow ? ADDRESS : REFUSED_IF_MOVABLE, [r.R_32, r.R_32S, r.R_16, r.R_8], DIRECT | NARROW],
  [IF_FOREIGN, [r.R_PC64], DIRECT],
  [IF_FOREIGN, [r.R_PC32, r.R_PC16, r.R_PC8], DIRECT | SHORT],
  [IF_FOREIGN, [r.R_SIZE32, r.R_SIZE64]],
  [POLICY.call, [r.R_PLT32], [BY_TABLE, BY_TABLE | INSPECT, BY_TABLE | INSPECT]],
  [POLICY.call, [r.R_PLTOFF64], GOT | BY_TABLE | INSPECT],
  [POLICY.gotBase, [r.R_GOTOFF64, 26, 29], BY_TABLE | INSPECT], // GOTPC32 and 64
  [POLICY.gotAddress, [3, r.R_GOTPCREL, 27, r.R_GOTPCREL64, 30, r.R_GOTPCRELX, r.R_REX_GOTPCRELX], BY_TABLE | INSPECT],
  [POLICY.generalDynamic, [r.R_TLSGD], BY_TABLE | INSPECT],
  [POLICY.localDynamic, [r.R_TLSLD], INSPECT],
  [POLICY.initialExec, [r.R_GOTTPOFF], BY_TABLE | INSPECT],
  [everywhere(GOT | policy.DESCRIPTOR), [r.R_GOTPC32_TLSDESC, r.R_TLSDESC_CALL], BY_TABLE | INSPECT],
  [[0, 0, REFUSED | INSPECT], [r.R_TPOFF32]],
];

/**
 * What a direct reference adds to its row when the symbol may need a stand-in: a PLT entry, or a copy. A pointer in
 * writable data needs none, since the loader can store the real address there.
 */
export function inSection(section: InputSection, type: number, global: GlobalSymbol | undefined, pie: boolean): number {
  const isCode = (section.flags & CODE) !== 0;
  const isWritable = !(section.flags & READ_ONLY);
  if (type === r.R_64 && isWritable) return 0;
  // `call f` from an old assembler has this type too, and does not take the address.
  let effects = type === r.R_PC64 || (type === r.R_PC32 && isCode) ? ADDRESSED : ADDRESSED | COMPARED;
  if ((global && !isOwn(global)) || isCode || !isWritable) effects |= PLT;
  if (pie && type === r.R_PC32 && !isCode && global?.type === STT_FUNC && isImport(global)) effects |= CALLED;
  return effects;
}
