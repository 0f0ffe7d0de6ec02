// A number in a check is written as in a linker script, `ADDR(.text) + SIZEOF(.text)`, and read by the linker's own
// parser. It is worked out on the finished link. Whatever mentions a thing that does not exist has no value, and so
// equals nothing.

import { Stop } from '../../base/diagnostic';
import { fromUnicode, toUnicode } from '../../base/text';
import type { LinkRecord, RecordRegion, RecordSection } from '../../explain/record';
import { dividesByZero, operate, partsOf, roundUp, UNARY } from '../../script/arithmetic';
import { parseDefsym } from '../../script/parser';
import type { Expression, FunctionName, QueryName } from '../../script/syntax';
import { refuse, type Shape } from '../shapes';

type Query = (record: LinkRecord, name: string) => string | number | undefined;

const sectionNamed = ({ sections }: LinkRecord, name: string): RecordSection | undefined =>
  sections.find((section) => section.name === name && !section.removed);
const regionNamed = ({ regions }: LinkRecord, name: string): RecordRegion | undefined =>
  regions.find((region) => region.name === name);
const addressOf: Query = ({ symbols }, name) =>
  symbols.find((symbol) => symbol.name === name && symbol.address !== undefined)?.address;

const QUERIES: Partial<Record<QueryName, Query>> = {
  ADDR: (record, name) => sectionNamed(record, name)?.address,
  LOADADDR: (record, name) => sectionNamed(record, name)?.loadAddress,
  SIZEOF: (record, name) => sectionNamed(record, name)?.size,
  ALIGNOF: (record, name) => sectionNamed(record, name)?.alignment,
  ORIGIN: (record, name) => regionNamed(record, name)?.origin,
  LENGTH: (record, name) => regionNamed(record, name)?.length,
  DEFINED: (record, name) => Number(addressOf(record, name) !== undefined),
};

const FUNCTIONS: Partial<Record<FunctionName, (a: bigint, b: bigint) => bigint>> = {
  ALIGN: roundUp,
  MAX: (a, b) => (a > b ? a : b),
  MIN: (a, b) => (a < b ? a : b),
};

function isKnown(part: Expression): boolean {
  if (part.kind === 'call') return part.name in FUNCTIONS && part.args.length === 2;
  if (part.kind === 'query') return part.name in QUERIES;
  return ['number', 'symbol', 'unary', 'binary', 'conditional'].includes(part.kind);
}

/** A JSON number, or an expression in a string. */
export const expression: Shape<Expression> = (value, where) => {
  if (typeof value !== 'string' && !Number.isSafeInteger(value))
    refuse(where, 'must be a whole number, or an expression in a string');
  try {
    const parsed = parseDefsym(`x=${fromUnicode(String(value))}`).value;
    const odd = partsOf(parsed).find((part) => !isKnown(part))?.span;
    return odd ? refuse(where, `cannot use \`${odd.source.text.slice(odd.start, odd.end)}\``) : parsed;
  } catch (thrown) {
    if (!(thrown instanceof Stop)) throw thrown;
    return refuse(where, `is not an expression of a linker script: \`${value}\``);
  }
};

export function evaluate(part: Expression, record: LinkRecord | undefined): bigint | undefined {
  const ask = (query: Query, name: string): bigint | undefined => {
    const answer = record && query(record, toUnicode(name));
    return answer === undefined ? undefined : BigInt(answer);
  };
  const from = (operands: Expression[], join: (a: bigint, b: bigint) => bigint | undefined): bigint | undefined => {
    const values = operands.map((operand) => evaluate(operand, record));
    return values.includes(undefined) ? undefined : join(values[0]!, values[1]!);
  };
  switch (part.kind) {
    case 'number':
      return part.value;
    case 'symbol':
      return ask(addressOf, part.name);
    case 'query':
      return ask(QUERIES[part.name]!, part.subject);
    case 'call':
      return from(part.args, FUNCTIONS[part.name]!);
    case 'unary':
      return from([part.operand], UNARY[part.operator]);
    case 'binary':
      return from([part.left, part.right], (a, b) =>
        dividesByZero(part.operator, b) ? undefined : operate(part.operator, a, b),
      );
    case 'conditional':
      return from([part.condition], (holds) => evaluate(holds ? part.ifTrue : part.ifFalse, record));
    default:
      return undefined;
  }
}
