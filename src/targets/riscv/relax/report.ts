// Puts each relaxation into words, for a link that is asked to explain itself. Only such a link loads this.

import { hex } from '../../../base/text';
import type { Observer, Relaxed } from '../../../model/observer';
import type { InputSection } from '../../../model/section';
import * as code from '../instructions';
import type { Reach } from './reach';
import type { Base } from './shorten';

const REGISTERS =
  'zero ra sp gp tp t0 t1 t2 s0 s1 a0 a1 a2 a3 a4 a5 a6 a7 s2 s3 s4 s5 s6 s7 s8 s9 s10 s11 t3 t4 t5 t6'.split(' ');

/** By opcode, and then by the three bits that choose the width or the operation. */
const MNEMONICS: Record<number, string[]> = {
  3: ['lb', 'lh', 'lw', 'ld', 'lbu', 'lhu', 'lwu'],
  7: ['', 'flh', 'flw', 'fld', 'flq'],
  19: ['addi'],
  27: ['addiw'],
  35: ['sb', 'sh', 'sw', 'sd'],
  39: ['', 'fsh', 'fsw', 'fsd', 'fsq'],
  51: ['add'],
  103: ['jalr'],
};
const WITHOUT_BASE: Record<number, string> = { [code.LUI]: 'lui', [code.AUIPC]: 'auipc', [code.JAL]: 'jal' };

const mnemonicOf = (instruction: number): string =>
  WITHOUT_BASE[instruction & 0x7f] ?? (MNEMONICS[instruction & 0x7f]?.[(instruction >> 12) & 7] || 'an instruction');

const wordAt = (bytes: Uint8Array, at: number): number =>
  bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);

const bytesAt = ({ data, relocations }: InputSection, i: number, length: number): Uint8Array =>
  Uint8Array.from(data.subarray(relocations.offset(i), relocations.offset(i) + length));

const symbolOf = ({ file, relocations }: InputSection, i: number): string => file.symbolName(relocations.symbol(i));

const away = (distance: number): string => `${Math.abs(distance)} bytes ${distance < 0 ? 'before' : 'after'}`;

export class Reporter {
  constructor(
    private readonly observer: Observer,
    private readonly reach: Reach,
  ) {}

  /** Before the relocation is changed. */
  replaced(section: InputSection, i: number, length: number, instruction: number, size: number): void {
    const before = bytesAt(section, i, length);
    const symbol = symbolOf(section, i);
    const was = length === 8 ? 'auipc + jalr' : mnemonicOf(wordAt(before, 0));
    const { address, distance } = this.reach;
    const tell = (kind: string, became: string, why: string): void =>
      this.tell(section, i, { kind, symbol, before, size, was, became, why });
    const isNear = (became: string, reach: string): void =>
      tell('call', became, `${symbol} was at most ${away(distance)} it, and ${became} reaches ${reach} either way`);
    if (was === 'lui')
      tell('address', 'c.lui', `${symbol} was at ${hex(address >>> 0)}, and c.lui reaches 128 KB from 0`);
    else if (size === 2) isNear(instruction === code.C_J ? 'c.j' : 'c.jal', '2 KB');
    else if (mnemonicOf(instruction) === 'jal') isNear('jal', '1 MB');
    else tell('call', 'jalr from zero', `${symbol} is within 2 KB of address 0`);
  }

  /** Before the relocation is changed. */
  dropped(section: InputSection, i: number, base: Base): void {
    const before = bytesAt(section, i, 4);
    const symbol = symbolOf(section, i);
    const why = this.reason(symbol, base, true);
    const kind = base === 'tp' ? 'thread-local' : 'address';
    this.tell(section, i, {
      kind,
      symbol,
      before,
      size: 0,
      was: mnemonicOf(wordAt(before, 0)),
      became: 'nothing',
      why,
    });
  }

  /** After the relocation is changed, so that it names the variable. */
  rebased(section: InputSection, i: number, base: Base): void {
    const before = bytesAt(section, i, 4);
    const symbol = symbolOf(section, i);
    const instruction = wordAt(before, 0);
    const from = (register: string): string => `${mnemonicOf(instruction)} from ${register}`;
    this.tell(section, i, {
      kind: base === 'tp' ? 'thread-local' : 'address',
      symbol,
      before,
      size: 4,
      was: from(REGISTERS[(instruction >> 15) & 31]),
      became: from(base === 'missing' ? 'zero' : base),
      why: this.reason(symbol, base, false),
    });
  }

  trimmed(section: InputSection, i: number, present: number, needed: number, alignment: number): void {
    this.tell(section, i, {
      kind: 'alignment',
      symbol: '',
      before: bytesAt(section, i, present),
      size: needed,
      was: `${present} bytes of padding`,
      became: needed === 0 ? 'nothing' : `${needed} bytes of padding`,
      why: `what follows must be at a multiple of ${alignment}, and the assembler left room for the worst case`,
    });
  }

  private reason(symbol: string, base: Base, isMeasured: boolean): string {
    if (base === 'missing') return `${symbol} is weak and undefined, so its address is 0`;
    if (base === 'zero') return `${symbol} is within 2 KB of address 0`;
    const pointer = base === 'gp' ? 'the global pointer' : 'the thread pointer';
    if (!isMeasured) return `${symbol} is within 2 KB of ${pointer}`;
    return `${symbol} was ${away(this.reach.distance)} ${pointer}, and one instruction reaches 2 KB either way`;
  }

  private tell(section: InputSection, relocation: number, change: Omit<Relaxed, 'section' | 'relocation'>): void {
    this.observer.relaxed({ section, relocation, ...change });
  }
}
