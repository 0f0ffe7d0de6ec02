// What each relocation asks of its symbol, as rows of the common policy (see linkage/policy.ts).
// The loader can only store whole addresses, so position-independent output refuses much.

import * as policy from '../../linkage/policy';
import type { DataModel } from './data-model';
import { R_ABS32, R_CALL26, R_JUMP26 } from './numbers';

const { POLICY, PLT, ADDRESSED, COMPARED, LOADER, LOADER_IF_FOREIGN, ROOM_ONLY, NEAR, REFUSED, GOT } = policy;

/** An indirect function may be its symbol, so GNU ld makes the sections for those. */
export const ALLOWS_INDIRECT: number = policy.targetEffect(0);
/** Measures from the place, and so cannot reach another module from read-only position-independent code. */
export const STAYS_INSIDE: number = policy.targetEffect(1);
/** Holds less than a whole address, which is fine in position-independent output only if it is a constant. */
export const NARROW: number = policy.targetEffect(2);
/** Wants the GOT entry of an indirect function that this module defines. */
export const CHOSEN_ENTRY: number = policy.targetEffect(3);
/** Labels an instruction of a descriptor call, and needs nothing. */
export const LABEL: number = policy.targetEffect(4);

const STORED = PLT | ADDRESSED | COMPARED | LOADER_IF_FOREIGN;
const BUILT_IN = STORED | ROOM_ONLY;
const everywhere = (effects: number): policy.Row => [effects, effects, effects];
const unlessFixed = (fixed: number, otherwise: number): policy.Row => [fixed, otherwise, otherwise];

const DISTANCE = unlessFixed(BUILT_IN | NEAR, STAYS_INSIDE);
const LOW_BITS = unlessFixed(BUILT_IN, 0);

const rowsFor = (pointer: number): [row: policy.Row, types: number[], extra?: number][] => [
  [unlessFixed(STORED, PLT | COMPARED | LOADER), [pointer], ALLOWS_INDIRECT],
  [unlessFixed(0, REFUSED), [R_ABS32, 259].filter((type) => type !== pointer), NARROW],
  [unlessFixed(BUILT_IN, REFUSED), [264, 266, 268, 269]], // MOVW_UABS, unchecked
  [DISTANCE, [260, 261, 262, 273, 274, 276]], // PREL, LDR, ADR
  [DISTANCE, [275], ALLOWS_INDIRECT], // ADRP
  [unlessFixed(0, STAYS_INSIDE), [287, 288, 289, 290, 291, 292, 293]], // MOVW_PREL
  [LOW_BITS, [277], ALLOWS_INDIRECT], // ADD
  [LOW_BITS, [278, 284, 285, 286, 299]], // loads and stores
  [POLICY.call, [R_JUMP26, R_CALL26], ALLOWS_INDIRECT],
  [POLICY.gotAddress, [301, 302, 309, 310, 311, 312, 313], ALLOWS_INDIRECT],
  [POLICY.generalDynamic, [512, 513, 514, 515, 516]],
  [POLICY.symbolsModule, [517, 518, 519]],
  [everywhere(GOT | policy.THREAD_OFFSET_ENTRY), [539, 540, 541, 542, 543]],
  [everywhere(GOT | policy.DESCRIPTOR), [560, 561, 562, 563, 564, 565, 566]],
  [everywhere(policy.DESCRIPTOR), [567, 568, 569], LABEL],
];

export const referencesOf = ({ pointer, numberOf }: DataModel): policy.References =>
  rowsFor(pointer).map(([row, types, extra = 0]) => [
    row,
    types.map(numberOf).filter((type) => type >= 0),
    extra | policy.INSPECT,
  ]);
