// Reads a script's expression aloud, and knows the idioms that hide a plain meaning in arithmetic.

import { hex } from '../../base/text';
import { operandsOf } from '../../script/arithmetic';
import { printExpression } from '../../script/print';
import type { Expression, QueryName } from '../../script/syntax';
import { code } from './phrases';

const QUERIES: Record<QueryName, (subject: string) => string> = {
  ADDR: (name) => `the address of ${name}`,
  LOADADDR: (name) => `the address at which ${name} is stored`,
  SIZEOF: (name) => `the size of ${name}`,
  ALIGNOF: (name) => `the alignment of ${name}`,
  DEFINED: (name) => `whether ${name} is defined`,
  ORIGIN: (name) => `the start of region ${name}`,
  LENGTH: (name) => `the length of region ${name}`,
  CONSTANT: (name) => `the page size ${name}`,
};

const OPERATORS: Record<string, string> = { '+': 'plus', '-': 'minus', '*': 'times', '/': 'divided by' };

const numberIn = (expression: Expression): bigint | undefined =>
  expression.kind === 'number' ? expression.value : undefined;

/** `ALIGN(16)`, `ALIGN(x, 16)` and `(x + 15) & ~15` all round up. An undefined `subject` is `.`. */
export function asRounding(expression: Expression): { subject?: Expression; unit: Expression } | undefined {
  if (expression.kind === 'call' && expression.name === 'ALIGN') {
    const [first, second] = expression.args;
    return second ? { subject: first.kind === 'dot' ? undefined : first, unit: second } : { unit: first };
  }
  if (expression.kind !== 'binary' || expression.operator !== '&') return undefined;
  const { left, right, span } = expression;
  if (left.kind !== 'binary' || left.operator !== '+') return undefined;
  const [slack, mask] = [numberIn(left.right), numberIn(right)];
  if (!slack || mask === undefined || slack & (slack + 1n) || BigInt.asUintN(32, ~mask) !== slack) return undefined;
  const unit: Expression = { kind: 'number', span, value: slack + 1n, text: '' };
  return { subject: left.left.kind === 'dot' ? undefined : left.left, unit };
}

/** Undefined if words would be harder to follow than the expression is. */
export function inWords(expression: Expression, depth = 0): string | undefined {
  if (depth > 2) return undefined;
  const say = (operand: Expression): string | undefined => inWords(operand, depth + 1);
  const join = (...parts: (string | undefined)[]): string | undefined =>
    parts.includes(undefined) ? undefined : parts.join(' ');
  const rounding = asRounding(expression);
  if (rounding) {
    return join(rounding.subject ? say(rounding.subject) : '`.`', 'rounded up to a multiple of', say(rounding.unit));
  }
  switch (expression.kind) {
    case 'number':
      return expression.value <= 4096n && !/^0x/i.test(expression.text) ? `${expression.value}` : hex(expression.value);
    case 'dot':
      return depth === 0 ? 'the current address' : '`.`';
    case 'symbol':
      return depth === 0 ? `the value of ${code(expression.name)}` : code(expression.name);
    case 'sizeof-headers':
      return "the size of the ELF file's own headers";
    case 'query':
      return QUERIES[expression.name](code(expression.subject));
    case 'segment-start':
      return join(`the address from ${code(`-T${expression.segment}`)}, or else`, say(expression.fallback));
    case 'call': {
      const [a, b] = expression.args;
      if (expression.name === 'ABSOLUTE') return inWords(a, depth);
      if (expression.name === 'DATA_SEGMENT_ALIGN') return 'an address on a new page, for the writable data';
      if (expression.name === 'DATA_SEGMENT_RELRO_END')
        return 'the end of the data that is made read-only after start-up';
      if (expression.name === 'DATA_SEGMENT_END') return 'the end of the writable data';
      if (expression.name !== 'MAX' && expression.name !== 'MIN') return undefined;
      return join(`the ${expression.name === 'MAX' ? 'larger' : 'smaller'} of`, say(a), 'and', say(b));
    }
    case 'binary': {
      const { operator, left, right } = expression;
      const amount = numberIn(right) ?? 0n;
      const unit = operator === '/' ? amount : operator === '>>' && amount < 8n ? 1n << amount : 0n;
      if (unit > 1n && left.kind === 'binary' && left.operator === '-') {
        return join(`the number of ${unit}-byte entries from`, say(left.right), 'to', say(left.left));
      }
      const isPlace = ({ kind }: Expression): boolean => kind === 'dot' || kind === 'symbol';
      if (operator === '-' && left.kind === 'dot' && isPlace(right))
        return join('the distance from', say(right), 'to `.`');
      // Words have no brackets.
      const flat = right.kind !== 'binary' && (left.kind !== 'binary' || operator === '+' || operator === '-');
      return flat && !asRounding(left) ? join(say(left), OPERATORS[operator], say(right)) : undefined;
    }
    default:
      return undefined;
  }
}

/** The parts whose values a reader cannot see in the text. */
export function namedParts(expression: Expression): { text: string; expression: Expression }[] {
  const inner = operandsOf(expression).flatMap(namedParts);
  if (!['dot', 'symbol', 'query', 'sizeof-headers'].includes(expression.kind)) return inner;
  return [{ text: printExpression(expression).replace(' (', '('), expression }];
}
