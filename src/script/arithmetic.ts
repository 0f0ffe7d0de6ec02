// Script arithmetic is on unsigned 64-bit numbers whatever the target, except that division is signed.

import type { Subject } from '../base/diagnostic';
import { fail } from '../base/diagnostic';
import { placeOf } from './place';
import type { BinaryOperator, Expression } from './syntax';

export const wrap = (value: bigint): bigint => BigInt.asUintN(64, value);
const signed = (value: bigint): bigint => BigInt.asIntN(64, value);
const truth = (condition: boolean): bigint => (condition ? 1n : 0n);

/** Rounds up to a multiple of `unit`, which need not be a power of two. */
export const roundUp = (value: bigint, unit: bigint): bigint =>
  unit <= 1n ? value : wrap((wrap(value + unit - 1n) / unit) * unit);

export const log2Ceiling = (value: bigint): bigint => (value <= 1n ? 0n : BigInt((value - 1n).toString(2).length));

export const UNARY: Record<'-' | '!' | '~', (a: bigint) => bigint> = {
  '-': (a) => wrap(-a),
  '!': (a) => truth(a === 0n),
  '~': (a) => wrap(~a),
};

/** The divisor must not be zero. */
export function operate(operator: BinaryOperator, a: bigint, b: bigint): bigint {
  switch (operator) {
    case '+':
      return wrap(a + b);
    case '-':
      return wrap(a - b);
    case '*':
      return wrap(a * b);
    case '/':
      return wrap(signed(a) / signed(b));
    case '%':
      return wrap(signed(a) % signed(b));
    case '<<':
      return wrap(a << (b & 63n));
    case '>>':
      return a >> (b & 63n);
    case '&':
      return a & b;
    case '|':
      return a | b;
    case '^':
      return a ^ b;
    case '==':
      return truth(a === b);
    case '!=':
      return truth(a !== b);
    case '<':
      return truth(a < b);
    case '>':
      return truth(a > b);
    case '<=':
      return truth(a <= b);
    case '>=':
      return truth(a >= b);
    case '&&':
      return truth(a !== 0n && b !== 0n);
    case '||':
      return truth(a !== 0n || b !== 0n);
  }
}

export const dividesByZero = (operator: BinaryOperator, right: bigint): boolean =>
  right === 0n && (operator === '/' || operator === '%');

export function failDivision(operator: BinaryOperator, divisor: Expression, subject?: Subject): never {
  return fail('division-by-zero', `${operator} by zero`, { place: placeOf(divisor.span), subject });
}

const constant = ({ span }: Expression, value: bigint): Expression => ({ kind: 'number', span, value, text: '' });

/** Replaces each operation on plain numbers by its result. The map shows expressions in this form. */
export function fold(expression: Expression): Expression {
  switch (expression.kind) {
    case 'unary': {
      const operand = fold(expression.operand);
      return operand.kind === 'number'
        ? constant(expression, UNARY[expression.operator](operand.value))
        : { ...expression, operand };
    }
    case 'binary': {
      const left = fold(expression.left);
      const right = fold(expression.right);
      if (left.kind !== 'number' || right.kind !== 'number')
        return left === expression.left && right === expression.right ? expression : { ...expression, left, right };
      if (dividesByZero(expression.operator, right.value)) failDivision(expression.operator, right);
      return constant(expression, operate(expression.operator, left.value, right.value));
    }
    case 'conditional': {
      const [condition, ifTrue, ifFalse] = [
        fold(expression.condition),
        fold(expression.ifTrue),
        fold(expression.ifFalse),
      ];
      const plain = condition.kind === 'number' && ifTrue.kind === 'number' && ifFalse.kind === 'number';
      return plain
        ? constant(expression, condition.value ? ifTrue.value : ifFalse.value)
        : { ...expression, condition, ifTrue, ifFalse };
    }
    case 'call': {
      const args = expression.args.map(fold);
      const [a, b = a] = args;
      if (a.kind === 'number' && b.kind === 'number') {
        if (expression.name === 'LOG2CEIL') return constant(expression, log2Ceiling(a.value));
        if (expression.name === 'MAX') return constant(expression, a.value > b.value ? a.value : b.value);
        if (expression.name === 'MIN') return constant(expression, a.value < b.value ? a.value : b.value);
      }
      if (expression.name !== 'BLOCK' && args.every((arg, i) => arg === expression.args[i])) return expression;
      return { ...expression, name: expression.name === 'BLOCK' ? 'ALIGN' : expression.name, args };
    }
    case 'segment-start':
      return { ...expression, fallback: fold(expression.fallback) };
    case 'assert':
      return { ...expression, condition: fold(expression.condition) };
    default:
      return expression;
  }
}

/** `ALIGN(4)` does so too, without naming it. */
export const readsDot = (expression: Expression): boolean =>
  expression.kind === 'dot' ||
  (expression.kind === 'call' && expression.name === 'ALIGN' && expression.args.length === 1) ||
  operandsOf(expression).some(readsDot);

export function operandsOf(expression: Expression): Expression[] {
  switch (expression.kind) {
    case 'unary':
      return [expression.operand];
    case 'binary':
      return [expression.left, expression.right];
    case 'conditional':
      return [expression.condition, expression.ifTrue, expression.ifFalse];
    case 'call':
      return expression.args;
    case 'segment-start':
      return [expression.fallback];
    case 'assert':
      return [expression.condition];
    default:
      return [];
  }
}

/** An expression and all its parts. */
export const partsOf = (expression: Expression): Expression[] => [
  expression,
  ...operandsOf(expression).flatMap(partsOf),
];
