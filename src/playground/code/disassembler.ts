// Turns bytes into lines of assembly, with Capstone. Every byte ends up in a line: what is no instruction is shown as data.

import type { Capstone, Decoder } from '@alexaltea/capstone-js';
import { INSTRUCTION_SETS, type InstructionSet, type State } from './instruction-sets';

export interface Instruction {
  address: bigint;
  size: number;
  state: State;
  /** As the processor reads them: `f000 f802`. */
  digits: string;
  /** `bl #0x100`, or `.word 0x20000000`. */
  text: string;
}

/** Capstone copies what it is given, and is started anew after each byte that it does not know. */
const MOST_AT_ONCE = 4096;
const DIRECTIVES: Record<number, string> = { 1: '.byte', 2: '.short', 4: '.word' };

function digitsOf(bytes: Uint8Array, unit: number, little: boolean): string {
  const pairs = Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0'));
  const units: string[] = [];
  while (pairs.length > 0) units.push((little ? pairs.splice(0, unit).reverse() : pairs.splice(0, unit)).join(''));
  return units.join(' ');
}

function asData(bytes: Uint8Array, start: bigint, little: boolean): Instruction[] {
  const lines: Instruction[] = [];
  for (let at = 0; at < bytes.length; at += lines.at(-1)!.size) {
    const address = start + BigInt(at);
    const size = [4, 2, 1].find((each) => at + each <= bytes.length && address % BigInt(each) === 0n)!;
    const digits = digitsOf(bytes.subarray(at, at + size), size, little);
    lines.push({ address, size, state: 'data', digits, text: `${DIRECTIVES[size]} 0x${digits}` });
  }
  return lines;
}

export class Disassembler {
  private readonly decoders = new Map<string, Decoder>();

  constructor(private readonly capstone: Capstone) {}

  /** `isLittle` is the order of these very bytes, which BE8 makes differ between an object and the output. */
  read(bytes: Uint8Array, start: bigint, state: State, isLittle: boolean): Instruction[] {
    if (state === 'data') return asData(bytes, start, isLittle);
    const set: InstructionSet = INSTRUCTION_SETS[state];
    const little = set.alwaysLittle ?? isLittle;
    const lines: Instruction[] = [];
    let at = 0;
    const add = (size: number, text?: string): void => {
      // RISC-V's units are the halves of one little-endian number.
      const digits = digitsOf(bytes.subarray(at, at + size), set.alwaysLittle ? size : set.unit, little);
      const shown = text ?? `${DIRECTIVES[size] ?? '.inst'} 0x${digits.replaceAll(' ', '')}`;
      lines.push({ address: start + BigInt(at), size, state, digits, text: set.correct?.(shown, digits) ?? shown });
      at += size;
    };
    const advances = (modes: string[]): boolean =>
      this.decoder(set, little ? modes : [...modes, 'BIG_ENDIAN']).disasm_iter(
        bytes.subarray(at, at + MOST_AT_ONCE),
        start + BigInt(at),
        ({ size, mnemonic, op_str }) => add(size, `${mnemonic} ${op_str}`.trim()),
      ) > 0;
    while (at < bytes.length) {
      if (set.modes.some(advances)) continue;
      const first = Number.parseInt(digitsOf(bytes.subarray(at, at + set.unit), set.unit, little), 16);
      add(Math.min(set.length(first), bytes.length - at));
    }
    return lines;
  }

  private decoder({ architecture }: InstructionSet, modes: string[]): Decoder {
    const { capstone, decoders } = this;
    const key = `${architecture} ${modes}`;
    if (!decoders.has(key)) {
      const mode = modes.reduce((sum, name) => sum + capstone[`MODE_${name}`], 0);
      const decoder = new capstone.Capstone(capstone[`ARCH_${architecture}`], mode);
      // As gcc writes it.
      if (architecture === 'X86') decoder.option(capstone.OPT_SYNTAX, capstone.OPT_SYNTAX_ATT);
      decoders.set(key, decoder);
    }
    return decoders.get(key)!;
  }
}
