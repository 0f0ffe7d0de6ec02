// A compiler does not know where its code will end up, and so finds thread-local variables in a way that works
// anywhere. The linker knows more, and *relaxes* the code to a quicker model (see linkage/got.ts, and the psABI's
// "Thread-Local Storage"). The thread pointer is at %fs:0, and a program's block lies just below what it points to.
//
//   as compiled                      initial exec                      local exec
//   lea  x@tlsgd(%rip), %rdi         mov %fs:0, %rax                   mov %fs:0, %rax
//   call __tls_get_addr              add x@gottpoff(%rip), %rax        lea x@tpoff(%rax), %rax
//
//   lea  x@tlsdesc(%rip), %rax       mov x@gottpoff(%rip), %rax        mov $x@tpoff, %rax
//   call *x@tlscall(%rax)            nop                               nop
//
// Instructions vary in length, so a call is replaced as one sequence, which the compiler pads to leave room.

import { hex } from '../../base/text';
import * as policy from '../../linkage/policy';
import type { Tables } from '../../linkage/tables';
import type { RelocationKind, RelocationTable } from '../../model/relocation-kinds';
import type { Site } from '../../model/site';
import { type GlobalSymbol, isFunction } from '../../model/symbol';
import { code } from './code';
import { makeImmediate } from './got-loads';
import * as r from './numbers';

/** A call to `__tls_get_addr` as compilers write it. `after` is matched from the end of the relocated operand. */
interface Sequence {
  before: string;
  after: RegExp;
  /** The relocations that the call may have. */
  calls: number[];
  /** What follows the new code, to make up the length. */
  padding: string;
}

const THREAD_TO_RAX = '64 48 8b 04 25 00 00 00 00';
const LEA_RDI = '48 8d 3d';
/** `movabs $__tls_get_addr@pltoff, %rax; add %rbx or %r15, %rax; call *%rax`. */
const LARGE_CALL = /^48 b8( ..){8} (48 01 d8|4c 01 f8) ff d0/;
/** Where that ends, from the place. */
const LONGEST_CALL = 19;
const [DIRECT, THROUGH_GOT] = [
  [r.R_PLT32, r.R_PC32],
  [r.R_GOTPCRELX, r.R_GOTPCREL],
];

// biome-ignore format: a table
const SEQUENCES: Record<number, Sequence[]> = {
  [r.R_TLSGD]: [
    { before: `66 ${LEA_RDI}`, after: /^66 (66 48|48 67) e8( ..){4}/, calls: DIRECT,         padding: '' },
    { before: `66 ${LEA_RDI}`, after: /^66 48 ff 15( ..){4}/,         calls: THROUGH_GOT,    padding: '' },
    { before: LEA_RDI,         after: LARGE_CALL,                     calls: [r.R_PLTOFF64], padding: ' 66 0f 1f 44 00 00' },
  ],
  // Here the padding comes first.
  [r.R_TLSLD]: [
    { before: LEA_RDI,         after: /^e8( ..){4}/,                  calls: DIRECT,         padding: '66 66 66' },
    { before: LEA_RDI,         after: /^67 e8( ..){4}/,               calls: DIRECT,         padding: '66 66 66 66' },
    { before: LEA_RDI,         after: /^ff 15( ..){4}/,               calls: THROUGH_GOT,    padding: '66 66 66 66' },
    { before: LEA_RDI,         after: LARGE_CALL,                     calls: [r.R_PLTOFF64], padding: '66 66 66 66 2e 0f 1f 84 00 00 00 00 00' },
  ],
};

const [ADD_OFFSET, ADD_FROM_GOT] = ['48 8d 80 ....', '48 03 05 ....'];

/** The bytes from `from` to `to` around a place, as far as its section goes, in the notation of code.ts. */
function textAt({ view, at, offset, section }: Site, from: number, to: number): string {
  const bytes: string[] = [];
  for (let i = Math.max(from, -offset); i < Math.min(to, section.size - offset); i++)
    bytes.push(
      view
        .getUint8(at + i)
        .toString(16)
        .padStart(2, '0'),
    );
  return bytes.join(' ');
}

const lengthOf = (text: string): number => (text.length + 1) / 3;

function sequenceAt(site: Site): Sequence | undefined {
  const { relocations, index, file } = site;
  if (index + 1 >= relocations.count) return undefined;
  if (!/^__tls_get_addr(@|$)/.test(file.global(relocations.symbol(index + 1))?.name ?? '')) return undefined;
  const rest = textAt(site, 4, LONGEST_CALL);
  return SEQUENCES[site.type].find(
    ({ before, after, calls }) =>
      after.test(rest) && textAt(site, -lengthOf(before), 0) === before && calls.includes(relocations.type(index + 1)),
  );
}

/** How many bytes of a call's sequence come before the place, and how many it has. */
export function extentOfCall(site: Site): [lead: number, size: number] | undefined {
  const sequence = sequenceAt(site);
  const rest = sequence?.after.exec(textAt(site, 4, LONGEST_CALL))?.[0];
  return sequence && rest ? [lengthOf(sequence.before), lengthOf(`${sequence.before} ${rest}`) + 4] : undefined;
}

/** Each takes the type that the code is to have, and is false if the code is not as the ABI prescribes. */
const REWRITES: Record<number, (site: Site, type: number) => boolean> = {
  [r.R_TLSGD]: (site, type) =>
    replaceCall(site, (padding) => `${THREAD_TO_RAX} ${type === r.R_TPOFF32 ? ADD_OFFSET : ADD_FROM_GOT}${padding}`),
  [r.R_TLSLD]: (site) => replaceCall(site, (padding) => `${padding} ${THREAD_TO_RAX}`),

  [r.R_GOTTPOFF](site) {
    const { view, at } = site;
    if (!/^4[8c] (8b|03) [0-3][5d]$/.test(textAt(site, -3, 0))) return false;
    const register = (view.getUint8(at - 1) >> 3) & 7;
    // %rsp and %r12 cannot be the base of an address without one more byte.
    if (view.getUint8(at - 2) !== 0x03 || register === 4) makeImmediate(site, true);
    else {
      if (view.getUint8(at - 3) === 0x4c) view.setUint8(at - 3, 0x4d);
      view.setUint8(at - 2, 0x8d);
      view.setUint8(at - 1, 0x80 | (register << 3) | register);
    }
    return true;
  },

  [r.R_GOTPC32_TLSDESC](site, type) {
    if (!/^4[8c] 8d [0-3][5d]$/.test(textAt(site, -3, 0))) return false;
    site.view.setUint8(site.at - 2, 0x8b);
    if (type === r.R_TPOFF32) makeImmediate(site, true);
    return true;
  },

  [r.R_TLSDESC_CALL](site) {
    if (textAt(site, 0, 2) !== 'ff 10') return false;
    site.set16(0x9066);
    return true;
  },
};

/** Leaves the site at the new code's operand, if it has one. */
function replaceCall(site: Site, textWith: (padding: string) => string): boolean {
  const sequence = sequenceAt(site);
  if (sequence === undefined) return false;
  const { bytes, operands } = code(textWith(sequence.padding));
  const start = -lengthOf(sequence.before);
  for (let i = 0; i < bytes.length; i++) site.view.setUint8(site.at + start + i, bytes[i]);
  const ahead = operands.length > 0 ? start + operands[0] : 0;
  site.at += ahead;
  site.P += ahead;
  site.spent = site.index + 1;
  return true;
}

export const isThreadLocal = (type: number): boolean => type in REWRITES;

export class ThreadLocals {
  constructor(private readonly tables: Tables) {}

  /** During the scan: the relocation that this one will be, as far as is known. */
  typeAfter(type: number, global: GlobalSymbol | undefined): number {
    if (this.tables.binding.shared || (global && isFunction(global.type))) return type;
    return type === r.R_TLSLD || global === undefined ? r.R_TPOFF32 : r.R_GOTTPOFF;
  }

  /** A program knows where its own variables are, unless it exports them. Once any code has the offset in the GOT, all may use it. */
  finalType({ type, file, symbolIndex, global }: Site): number {
    const { needs, binding } = this.tables;
    if (global && isFunction(global.type)) return type;
    if (type === r.R_TLSLD) return binding.shared ? type : r.R_TPOFF32;
    const hasEntry = (needs.find(file, symbolIndex)?.wants ?? 0) & policy.THREAD_OFFSET_ENTRY;
    return hasEntry ? r.R_GOTTPOFF : binding.shared ? type : r.R_TPOFF32;
  }

  attachTo(rows: RelocationKind[]): void {
    const prepare = (site: Site): RelocationKind | undefined => this.relax(site, rows);
    for (const type of Object.keys(REWRITES).map(Number)) rows[type].prepare = prepare;
  }

  private relax(site: Site, rows: RelocationTable): RelocationKind | undefined {
    const from = site.type;
    const type = this.finalType(site);
    if (type === from) return rows[type];
    if (!REWRITES[from](site, type)) {
      const text = `TLS transition from ${rows[from]?.name} to ${rows[type]?.name} against \`${site.symbolName}'`;
      site.error('bad-relocation', `${text} at ${hex(site.offset)} in section \`${site.section.name}' failed`, [
        'The linker rewrites this code, so it must be exactly the sequence that the ABI prescribes.',
      ]);
      site.reported = true;
      return undefined;
    }
    site.A = type === r.R_TPOFF32 ? 0 : -4;
    return from === r.R_TLSLD || from === r.R_TLSDESC_CALL ? undefined : rows[type];
  }
}
