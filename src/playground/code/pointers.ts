// Finds the address that each instruction comes to, by the rules of instruction-sets.ts.
//
// It knows a register's value only from the lines just above, and forgets it at the first doubt: a name beside an
// instruction must be true.

import { hex } from '../../base/text';
import type { Instruction } from './disassembler';
import { INSTRUCTION_SETS, type InstructionSet, type Role, type Rule } from './instruction-sets';

export interface Pointing extends Instruction {
  to?: { address: bigint; role: Role };
}

const CHANGES_NO_OPERAND = /^(?:st|cmp|mt|(?:c\.)?f?s[bhwd] )/;
const MAY_CHANGE_ITS_BASE = /!|\],|^\w+u /;
const LEAVES = /^(?:c\.)?[bj]|^(?:ret|call|svc|sc\b|ecall)/;

/** AArch64's `w1` is half of `x1`. */
const registerOf = (name: string): string => name.replace(/^w(?=\d)/, 'x');

class Registers {
  /** Undefined for one that has been changed to something unknown. */
  private readonly values = new Map<string, bigint | undefined>();

  constructor(private readonly symbolValue: (name: string) => bigint | undefined) {}

  /** What a rule comes to, if all its registers are known. */
  sum({ address, size }: Instruction, set: InstructionSet, rule: Rule, match: RegExpExecArray): bigint | undefined {
    const groups = match.groups ?? {};
    const { n = '0', plus } = groups;
    const from = rule.from === 'to' ? groups.to : (rule.from ?? groups.from);
    const read = (name: string | undefined): bigint | undefined => {
      if (name === undefined) return 0n;
      if (this.values.has(registerOf(name))) return this.values.get(registerOf(name));
      const base = set.bases?.[name];
      return base === undefined ? undefined : this.symbolValue(base);
    };
    const counters = set.counters?.(address, size) ?? {};
    const [left, right] = [from, plus].map((name) => counters[name ?? ''] ?? read(name));
    const number = n.startsWith('-') ? -BigInt(n.slice(1)) : BigInt(n);
    return left === undefined || right === undefined
      ? undefined
      : left + right + (rule.scale?.(number, groups) ?? number);
  }

  pass(text: string, to: string | undefined, value: bigint | undefined): void {
    const operands = text.replace(/^\S+/, '');
    const mayChange = CHANGES_NO_OPERAND.test(text) ? '' : operands.replace(/[[(].*/, '');
    const changed = to ?? (MAY_CHANGE_ITS_BASE.test(text) ? operands : mayChange);
    if (LEAVES.test(text)) this.values.clear();
    else
      for (const name of changed.match(/\b[a-z]\w*/g) ?? []) this.values.set(registerOf(name), to ? value : undefined);
  }
}

export function withPointers(
  instructions: readonly Instruction[],
  bits: number,
  symbolValue: (name: string) => bigint | undefined,
): Pointing[] {
  const registers = new Registers(symbolValue);
  return instructions.map((instruction) => {
    const { state, text } = instruction;
    if (state === 'data') return instruction;
    const set: InstructionSet = INSTRUCTION_SETS[state];
    const rule = set.rules.find(({ pattern }) => pattern.test(text));
    const match = rule?.pattern.exec(text);
    const sum = rule && match ? registers.sum(instruction, set, rule, match) : undefined;
    registers.pass(text, match?.groups?.to, sum);
    if (sum === undefined || rule!.role === 'part') return instruction;
    const address = BigInt.asUintN(bits, sum);
    // Capstone gives a distance for RISC-V, and an address for the others.
    const isDistance = rule!.role === 'jump' && rule!.from === 'pc';
    return {
      ...instruction,
      text: isDistance ? text.replace(/\S+$/, hex(address)) : text,
      to: { address, role: rule!.role },
    };
  });
}
