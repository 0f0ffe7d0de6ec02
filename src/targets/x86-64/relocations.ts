// x86-64's relocations (psABI, "Relocation Types"). An operand is always whole bytes, so a row is only a formula and
// a width. In the formulas, G + GOT is the address of the symbol's GOT entry, and Z is the symbol's size.

import { TWO_32 } from '../../base/bytes';
import { ADDRESS_ENTRY, DESCRIPTOR, OWN_MODULE, PAIR_ENTRY, THREAD_OFFSET_ENTRY } from '../../linkage/policy';
import * as kinds from '../../model/relocation-kinds';
import {
  absolute,
  eitherSign,
  type Formula,
  formula,
  pcRelative,
  signed,
  unsigned,
} from '../../model/relocation-kinds';
import { CODE } from '../../model/section';
import type { Site } from '../../model/site';
import type { X86Linkage } from './linkage';

type Row = Omit<kinds.RelocationKind, 'name'>;

const quad = (value: Formula): Row => ({ value, field: kinds.word64 });
const long = (value: Formula, range = signed(32), cure?: string): Row => ({ value, field: kinds.word32, range, cure });
const marker: Row = { value: kinds.zero, field: kinds.noField };

const minus = (a: Formula, b: Formula): Formula =>
  formula(
    `${a.text} - ${b.text}`,
    (site) => a.compute(site) - b.compute(site),
    (site) => (a.high?.(site) ?? 0) - (b.high?.(site) ?? 0),
  );
const plusAddend = ({ text, compute, high }: Formula): Formula =>
  formula(
    `${text} + A`,
    (site) => compute(site) + site.A,
    (site) => (high?.(site) ?? 0) + site.AHigh,
  );
const place = formula(
  'P',
  (site) => site.P,
  (site) => site.PHigh,
);
const size = plusAddend(formula('Z', (site) => site.global?.size ?? site.file.symbolSize(site.symbolIndex)));

const LOW_2_GIB =
  'This code needs its data in the lowest 2 GiB, or with -mcmodel=kernel in the highest. For any other place, use -fPIE.';
const WITHIN_2_GIB =
  'This code reaches 2 GiB each way. Compile it with -mcmodel=medium if the data is that large, or else -mcmodel=large.';

export function relocationTable(linkage: X86Linkage): kinds.RelocationKind[] {
  const got = formula(
    'GOT',
    () => linkage.base.low,
    () => linkage.base.high,
  );
  /** The addend counts from the entry. */
  const inGot = (kind: number): Formula => formula('G + A', (site) => linkage.entryOffset(site, kind) + site.A);
  const toEntry = (kind: number): Formula =>
    formula(
      'G + GOT + A - P',
      (site) => linkage.entryOffset(site, kind) + linkage.base.low + site.A - site.P,
      (site) => linkage.base.high - site.PHigh,
      got,
    );
  const toGot = minus(plusAddend(got), place);
  const fromGot = minus(absolute, got);
  const inBlock = (site: Site): number => linkage.inBlockHigh(site) * TWO_32 + linkage.inBlock(site.S) + site.A;
  const inThread = (site: Site): number => inBlock(site) + linkage.abi.blockStart();
  const threadOffset = formula('S + A - TP', inThread);
  // A program's local-dynamic code is relaxed to start from the thread pointer.
  const blockOffset = formula('S + A - TLS', (site) =>
    site.section.flags & CODE && !linkage.binding.shared ? inThread(site) : inBlock(site),
  );

  // biome-ignore format: a table
  const rows = kinds.table({
    R_X86_64_NONE:            [0, marker],
    R_X86_64_64:              [1, quad(absolute)],
    R_X86_64_PC32:            [2, long(pcRelative, signed(32), WITHIN_2_GIB)],
    R_X86_64_GOT32:           [3, long(inGot(ADDRESS_ENTRY))],
    R_X86_64_PLT32:           [4, long(pcRelative, signed(32), WITHIN_2_GIB)],
    R_X86_64_GOTPCREL:        [9, long(toEntry(ADDRESS_ENTRY))],
    R_X86_64_32:              [10, long(absolute, unsigned(32), LOW_2_GIB)],
    R_X86_64_32S:             [11, long(absolute, signed(32), LOW_2_GIB)],
    R_X86_64_16:              [12, { value: absolute, field: kinds.half16, range: eitherSign(16) }],
    R_X86_64_PC16:            [13, { value: pcRelative, field: kinds.half16, range: eitherSign(16) }],
    R_X86_64_8:               [14, { value: absolute, field: kinds.byte8, range: eitherSign(8) }],
    R_X86_64_PC8:             [15, { value: pcRelative, field: kinds.byte8, range: signed(8) }],
    R_X86_64_DTPOFF64:        [17, quad(blockOffset)],
    R_X86_64_TPOFF64:         [18, quad(threadOffset)],
    R_X86_64_TLSGD:           [19, long(toEntry(PAIR_ENTRY))],
    R_X86_64_TLSLD:           [20, long(toEntry(OWN_MODULE))],
    R_X86_64_DTPOFF32:        [21, long(blockOffset)],
    R_X86_64_GOTTPOFF:        [22, long(toEntry(THREAD_OFFSET_ENTRY))],
    R_X86_64_TPOFF32:         [23, long(threadOffset)],
    R_X86_64_PC64:            [24, quad(pcRelative)],
    R_X86_64_GOTOFF64:        [25, quad(fromGot)],
    R_X86_64_GOTPC32:         [26, long(toGot)],
    R_X86_64_GOT64:           [27, quad(inGot(ADDRESS_ENTRY))],
    R_X86_64_GOTPCREL64:      [28, quad(toEntry(ADDRESS_ENTRY))],
    R_X86_64_GOTPC64:         [29, quad(toGot)],
    R_X86_64_GOTPLT64:        [30, quad(inGot(ADDRESS_ENTRY))],
    R_X86_64_PLTOFF64:        [31, quad(fromGot)],
    R_X86_64_SIZE32:          [32, long(size, unsigned(32))],
    R_X86_64_SIZE64:          [33, quad(size)],
    R_X86_64_GOTPC32_TLSDESC: [34, long(toEntry(DESCRIPTOR))],
    R_X86_64_TLSDESC_CALL:    [35, marker],
    R_X86_64_GOTPCRELX:       [41, long(toEntry(ADDRESS_ENTRY))],
    R_X86_64_REX_GOTPCRELX:   [42, long(toEntry(ADDRESS_ENTRY))],
    R_X86_64_GNU_VTINHERIT:   [250, { ...marker, weakReference: true }],
    R_X86_64_GNU_VTENTRY:     [251, { ...marker, weakReference: true }],
  });
  rows.forEach(({ name }, type) => {
    linkage.names[type] = name;
  });
  linkage.abi.loads.attachTo(rows);
  linkage.abi.threadLocals.attachTo(rows);
  return rows;
}

/** For `RelocationRules.wholeWords`: the rows that say no more than those bits can. */
export const wholeWordsOf = (rows: kinds.RelocationTable): Uint8Array =>
  Uint8Array.from(rows, (row) => {
    if (row === undefined || row.prepare || (row.value !== absolute && row.value !== pcRelative)) return 0;
    const from = row.value === pcRelative ? kinds.FROM_PLACE : 0;
    if (row.field === kinds.word64) return from | kinds.IN_DOUBLE_WORD;
    if (row.field !== kinds.word32) return 0;
    return from | ((row.range as kinds.Range).min < 0 ? kinds.IN_SIGNED_WORD : kinds.IN_UNSIGNED_WORD);
  });
