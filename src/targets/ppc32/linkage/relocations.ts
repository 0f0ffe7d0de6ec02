// The PowerPC relocations that involve the GOT, the PLT's slots or thread-local storage. GOT entries
// are measured from `_GLOBAL_OFFSET_TABLE_`, which lies in the middle of a large table.

import * as policy from '../../../linkage/policy';
import type { Tables } from '../../../linkage/tables';
import {
  type Formula,
  formula,
  half16,
  noField,
  type RelocationKind,
  table,
  word32,
  zero,
} from '../../../model/relocation-kinds';
import type { Site } from '../../../model/site';
import { NOP } from '../../powerpc/code';
import { editInstruction, high, highAdjusted, low, signedImmediate } from '../../powerpc/fields';
import { BLOCK_BIAS } from '../../powerpc/thread-local';
import { isMissing, type LocalExec } from '../../powerpc/tls/local-exec';
import { call24, displacement16 } from '../fields';
import * as r from './numbers';
import type { Plt } from './plt';

type Row = Omit<RelocationKind, 'name'>;
type Rows = Record<string, [number, Row]>;

const RA = 31 << 16;

function halves(name: string, first: number, value: Formula, more: Partial<Row> = {}): Rows {
  return {
    [name]: [first, { value, field: displacement16, range: signedImmediate, ...more }],
    [`${name}_LO`]: [first + r.LO, { value, field: displacement16, part: low, ...more }],
    [`${name}_HI`]: [first + r.HI, { value, field: half16, part: high, ...more }],
    [`${name}_HA`]: [first + r.HA, { value, field: half16, part: highAdjusted, ...more }],
  };
}

export function linkageRelocations(
  tables: Tables,
  plt: Plt,
  localExec: LocalExec,
  got: () => number,
): RelocationKind[] {
  const entry = (kind: number): Formula => formula('G + A', (site) => tables.gotEntry(site, kind) - got() + site.A);
  const cure = 'the GOT has outgrown the 64 KB that -fpic code can reach: compile with -fPIC';
  const inGot = (name: string, first: number, kind: number): Rows => halves(name, first, entry(kind), { cure });

  const threadOffset = (site: Site): number => (tables.tls ? tables.threadOffset(site.S) : site.S) + site.A;
  const fromThread = formula('(S + A)@tprel', threadOffset);
  const fromThread16 = formula('(S + A)@tprel', (site) => (isMissing(site) ? site.A : threadOffset(site)));
  const fromBlock = formula('(S + A)@dtprel', (site) => (tables.tls ? tables.blockOffset(site.S) : site.S) + site.A);

  function improveLocalExec(site: Site): RelocationKind {
    const form = site.type - r.TPREL16;
    const half = form === r.HA ? 'high' : form === r.LO ? 'low' : undefined;
    if (tables.tls && localExec.isForBlock(site)) site.A = site.addend = (tables.tls.low + BLOCK_BIAS - site.S) | 0;
    localExec.improve(site, half, fromThread16.compute(site) | 0);
    // A high half that has become `nop` is 0, so writing it changes nothing.
    return rows[site.type];
  }

  /** One instruction of a call that loads the slot itself. With no slot, the call becomes a plain `bl`. */
  function inlineCall(site: Site): RelocationKind | undefined {
    const { type } = site;
    const { positionIndependent } = tables.binding;
    const needs = tables.needs.find(site.file, site.symbolIndex);
    const callers = needs && plt.callersOf(needs, site.file, site.A);
    const slot = needs && plt.slotAddress(needs);
    site.A = 0;
    if (callers === undefined || slot === undefined) {
      editInstruction(site, (old) => (type === r.PLTCALL ? 0x48000000 | (old & 1) : NOP));
      return type === r.PLTCALL ? direct : undefined;
    }
    if (!plt.secure) {
      site.error('unsupported-relocation', `${rows[type].name} relocation unsupported for bss-plt`, [
        'Compile every object with -msecure-plt, and link with --secure-plt.',
      ]);
    }
    // At a fixed address, `addis` from r30 becomes `lis`.
    if (type === r.PLT16_HA && !positionIndependent)
      editInstruction(site, (old) => (old >>> 26 === 15 ? old & ~RA : old));
    site.S = slot - (positionIndependent ? plt.base(callers) : 0);
    return rows[type];
  }

  const [direct] = table({ R_PPC_REL24: [0, call24] });
  const slot = { value: formula('L', (site) => site.S), field: half16, prepare: inlineCall };
  const marker: Row = { value: zero, field: noField };
  const callStep: Row = { ...marker, prepare: inlineCall };
  const rows = table({
    ...inGot('R_PPC_GOT16', r.GOT16, policy.ADDRESS_ENTRY),
    ...inGot('R_PPC_GOT_TLSGD16', r.GOT_TLSGD16, policy.PAIR_ENTRY),
    ...inGot('R_PPC_GOT_TLSLD16', r.GOT_TLSLD16, policy.MODULE_ENTRY),
    ...inGot('R_PPC_GOT_TPREL16', r.GOT_TPREL16, policy.THREAD_OFFSET_ENTRY),
    ...inGot('R_PPC_GOT_DTPREL16', r.GOT_DTPREL16, policy.BLOCK_OFFSET_ENTRY),
    ...halves('R_PPC_TPREL16', r.TPREL16, fromThread16, { prepare: improveLocalExec }),
    ...halves('R_PPC_DTPREL16', r.DTPREL16, fromBlock),
    R_PPC_TPREL32: [r.TPREL32, { value: fromThread, field: word32 }],
    R_PPC_DTPREL32: [r.DTPREL32, { value: fromBlock, field: word32 }],
    R_PPC_DTPMOD32: [r.DTPMOD32, { value: formula('1', () => 1), field: word32 }],
    R_PPC_TLS: [r.TLS, marker],
    R_PPC_TLSGD: [r.TLSGD, marker],
    R_PPC_TLSLD: [r.TLSLD, marker],
    R_PPC_PLT16_LO: [r.PLT16_LO, { ...slot, part: low }],
    R_PPC_PLT16_HI: [r.PLT16_HI, { ...slot, part: high }],
    R_PPC_PLT16_HA: [r.PLT16_HA, { ...slot, part: highAdjusted }],
    R_PPC_PLTSEQ: [r.PLTSEQ, callStep],
    R_PPC_PLTCALL: [r.PLTCALL, callStep],
  });
  return rows;
}
