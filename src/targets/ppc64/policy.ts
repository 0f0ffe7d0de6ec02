// What each 64-bit PowerPC relocation asks of the tables: the rows of linkage/policy.ts. The GOT and the
// PLT are the target's own (got.ts, plt.ts), so the common code is asked only for the loader's relocations.

import type { Conventions, LoaderTypes } from '../../linkage/abi';
import * as p from '../../linkage/policy';
import { POLICY } from '../../linkage/policy';
import * as r from './numbers';

export const TYPES: LoaderTypes = {
  word: r.ADDR64,
  relative: r.RELATIVE,
  indirect: r.IRELATIVE,
  copy: r.COPY,
  gotAddress: r.GLOB_DAT,
  jumpSlot: r.JMP_SLOT,
  module: r.DTPMOD64,
  blockOffset: r.DTPREL64,
  threadOffset: r.TPREL64,
};

export const CONVENTIONS: Conventions = {
  patchesExecutables: true,
  forgetsEntryOffsets: true,
  movesAbsolutes: false,
  packsLate: true,
  reservesEagerly: false,
  importsUndefined: true,
  namesBound: false,
  relocatesBlockOffsets: true,
  gathersIndirect: true,
  risksIndirectText: true,
  moduleEntryLast: true,
  rangeIncludesPlt: false,
  listsTextRelocations: false,
  dataSectionSymbol: true,
};

const FOREIGN = p.ADDRESSED | p.LOADER_IF_FOREIGN;
const ADDRESS: p.Row = [FOREIGN, p.LOADER, p.LOADER];
const DISTANCE: p.Row = [FOREIGN, p.LOADER_IF_FOREIGN, p.LOADER_IF_FOREIGN];
const FROM_TOC: p.Row = [FOREIGN | p.NEAR, p.LOADER_IF_FOREIGN, 0];
const STATIC_TLS: p.Row = [p.INSPECT, p.INSPECT, p.INSPECT | p.STATIC_TLS];

const CALLS = [r.REL24, r.REL24_NOTOC, r.REL24_P9NOTOC, ...r.SHORT_BRANCHES, r.PLTCALL, r.PLTCALL_NOTOC];

/** Those that may take the address of a function, to be compared with one from another module. */
export const takesAddress = (type: number): boolean =>
  r.stemOf[type] === 'ADDR' || (type >= r.D34 && type <= r.D34_HA30) || type === r.D28;

export const REFERENCES: p.References = [
  [ADDRESS, [...r.typesOf('ADDR'), r.D34, r.D34_LO, r.D34_HI30, r.D34_HA30, r.D28], p.INSPECT],
  [ADDRESS, [r.ADDR32, r.UADDR16, r.UADDR32, r.UADDR64, r.TOC]],
  [[p.LOADER_IF_FOREIGN, p.LOADER, p.LOADER], r.ABSOLUTE_BRANCHES],
  [[0, p.REFUSED, p.REFUSED], [r.ADDR64_LOCAL]],
  [DISTANCE, [r.REL30, r.REL32, r.REL64]],
  [FROM_TOC, r.typesOf('TOC'), p.INSPECT],
  [POLICY.none, [...CALLS, ...r.typesOf('PLT'), r.PLT_PCREL34_NOTOC, r.PLT32], p.INSPECT],
  [POLICY.none, [r.PCREL34, r.PCREL28, r.typeOf('DTPREL', '34'), r.TLS, r.TLSGD, r.TLSLD], p.INSPECT],
  [POLICY.gotBase, r.typesOf(...r.GOT_STEMS), p.INSPECT],
  [POLICY.gotBase, r.typesOf('GOT_TPREL'), STATIC_TLS],
  [POLICY.localExec, r.typesOf('TPREL'), p.INSPECT],
  [POLICY.tlsData, [r.DTPMOD64, r.DTPREL64], p.INSPECT],
];
