// PowerPC's relocations, sorted into the rows of the common policy.

import type { Conventions, LoaderTypes } from '../../../linkage/abi';
import { ADDRESSED, COMPARED, IN_BLOCK, INSPECT, NEAR, PLT, POLICY, type References } from '../../../linkage/policy';
import * as r from './numbers';

const SMALL_DATA = [32, 106, 107, 108, 109, 116, 225, 226, 227, 228, 229, 230, 231, 232];
const NEGATED_ADDRESSES = [101, 102, 103, 104, 105];

export const READS_PC: number[] = [...r.four(r.REL16), r.REL16DX_HA];

export const REFERENCES: References = [
  [POLICY.address, [r.ADDR32, ...r.four(r.ADDR16), r.UADDR32, r.UADDR16]],
  [POLICY.distance, [r.REL32], [COMPARED, INSPECT, INSPECT]],
  [POLICY.plainCall, r.RELATIVE_BRANCHES],
  [POLICY.absoluteCall, r.ABSOLUTE_BRANCHES],
  [POLICY.call, [r.PLTREL24, r.PLT16_LO, r.PLT16_HI, r.PLT16_HA, r.PLTCALL], INSPECT],
  // At a fixed address, the entry of an indirect function holds its stub.
  [POLICY.gotAddress, r.four(r.GOT16), [PLT, 0, 0]],
  [POLICY.none, SMALL_DATA, NEAR | ADDRESSED],
  [POLICY.none, NEGATED_ADDRESSES, ADDRESSED],
  [POLICY.none, [...READS_PC, r.TLS, r.TLSGD, r.TLSLD, r.PLTSEQ], INSPECT],
  [POLICY.generalDynamic, r.four(r.GOT_TLSGD16), INSPECT],
  [POLICY.symbolsModule, r.four(r.GOT_TLSLD16), INSPECT],
  [POLICY.initialExec, r.four(r.GOT_TPREL16), INSPECT],
  [POLICY.gotBlockOffset, r.four(r.GOT_DTPREL16)],
  [POLICY.localExec, [...r.four(r.TPREL16), r.TPREL32], IN_BLOCK | INSPECT],
  [POLICY.tlsData, [r.DTPMOD32, r.DTPREL32], IN_BLOCK],
];

export const TYPES: LoaderTypes = {
  word: r.ADDR32,
  copy: 19,
  gotAddress: 20,
  jumpSlot: 21,
  relative: 22,
  module: r.DTPMOD32,
  threadOffset: r.TPREL32,
  blockOffset: r.DTPREL32,
  indirect: 248,
};

export const CONVENTIONS: Conventions = {
  patchesExecutables: true,
  movesAbsolutes: false,
  reservesEagerly: false,
  importsUndefined: true,
  namesBound: false,
  relocatesBlockOffsets: true,
  gathersIndirect: true,
  moduleEntryLast: true,
  rangeIncludesPlt: true,
  listsTextRelocations: true,
  dataSectionSymbol: false,
};
