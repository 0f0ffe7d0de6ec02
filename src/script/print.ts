// Spells expressions and rules as the map shows them.

import { highHalf, lowHalf } from '../base/bytes';
import { hex } from '../base/text';
import type { Expression, Pattern, Rule, SortKey } from './syntax';

export function printExpression(expression: Expression): string {
  const print = printExpression;
  switch (expression.kind) {
    case 'number':
      // A plain number is spelled several times as fast.
      return hex(highHalf(expression.value) === 0 ? lowHalf(expression.value) : expression.value);
    case 'symbol':
      return expression.name;
    case 'dot':
      return '.';
    case 'sizeof-headers':
      return 'SIZEOF_HEADERS';
    case 'unary':
      return `${expression.operator} (${print(expression.operand)})`;
    case 'binary':
      return `(${print(expression.left)} ${expression.operator} ${print(expression.right)})`;
    case 'conditional':
      return `${print(expression.condition)}?${print(expression.ifTrue)}:${print(expression.ifFalse)}`;
    case 'call': {
      // Quirk: this one function's arguments are shown in reverse.
      const args = expression.name === 'DATA_SEGMENT_RELRO_END' ? expression.args.toReversed() : expression.args;
      return `${expression.name} (${args.map(print).join(', ')})`;
    }
    case 'query':
      return `${expression.name} (${expression.subject})`;
    case 'segment-start':
      return `SEGMENT_START ("${expression.segment}", ${print(expression.fallback)})`;
    case 'assert':
      return `ASSERT (${print(expression.condition)}, ${expression.message})`;
  }
}

export function printAssignment({
  name,
  value,
  provide,
}: {
  name: string;
  value: Expression;
  provide: boolean;
}): string {
  const text = `${name} = ${printExpression(value)}`;
  return provide ? `PROVIDE (${text})` : text;
}

const SORT_KEYWORDS: Record<SortKey, string> = {
  name: 'SORT_BY_NAME',
  alignment: 'SORT_BY_ALIGNMENT',
  'init-priority': 'SORT_BY_INIT_PRIORITY',
  none: 'SORT_NONE',
};

// GNU ld keeps the excluded names in a stack, so its map has them backwards.
const printExclusions = ({ excludedFiles }: Pattern): string =>
  excludedFiles.length === 0 ? '' : `EXCLUDE_FILE(${excludedFiles.toReversed().join(' ')}) `;

function printSorted(pattern: Pattern, text: string): string {
  if (pattern.sort.length === 0 && !pattern.reverse) return text;
  const innermost = pattern.reverse ? `REVERSE(${text})` : text;
  return pattern.sort.reduceRight((inner, key) => `${SORT_KEYWORDS[key]}(${inner})`, innermost);
}

export function printRule({ file, sections }: Rule): string {
  const files = file.sort[0] === 'name' ? printSorted(file, file.text) : file.text;
  let patterns = '';
  for (const pattern of sections)
    patterns += (pattern === sections[0] ? '' : ' ') + printSorted(pattern, printExclusions(pattern) + pattern.text);
  return `${printExclusions(file)}${files}(${patterns})`;
}
