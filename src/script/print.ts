// Spells expressions and rules as the map shows them.

import { hex } from '../base/text';
import type { Assignment, Expression, Pattern, Rule, SortKey } from './syntax';

/** Takes a text piece by piece. A map with thousands of assignments then need not make a string of each. */
export interface Page {
  add(text: string): void;
  /** In hexadecimal, after `0x`. */
  addNumber(value: bigint): void;
}

class StringPage implements Page {
  text = '';

  add(text: string): void {
    this.text += text;
  }

  addNumber(value: bigint): void {
    this.text += hex(value);
  }
}

function spellBetween(before: string, expression: Expression, after: string, page: Page): void {
  page.add(before);
  spellExpression(expression, page);
  page.add(after);
}

export function spellExpression(expression: Expression, page: Page): void {
  switch (expression.kind) {
    case 'number':
      page.addNumber(expression.value);
      break;
    case 'symbol':
      page.add(expression.name);
      break;
    case 'dot':
      page.add('.');
      break;
    case 'sizeof-headers':
      page.add('SIZEOF_HEADERS');
      break;
    case 'unary':
      spellBetween(`${expression.operator} (`, expression.operand, ')', page);
      break;
    case 'binary':
      spellBetween('(', expression.left, ' ', page);
      page.add(expression.operator);
      spellBetween(' ', expression.right, ')', page);
      break;
    case 'conditional':
      spellExpression(expression.condition, page);
      spellBetween('?', expression.ifTrue, ':', page);
      spellExpression(expression.ifFalse, page);
      break;
    case 'call': {
      // Quirk: this one function's arguments are shown in reverse.
      const args = expression.name === 'DATA_SEGMENT_RELRO_END' ? expression.args.toReversed() : expression.args;
      page.add(expression.name);
      for (let i = 0; i < args.length; i++) spellBetween(i === 0 ? ' (' : ', ', args[i], '', page);
      page.add(')');
      break;
    }
    case 'query':
      page.add(`${expression.name} (${expression.subject})`);
      break;
    case 'segment-start':
      spellBetween(`SEGMENT_START ("${expression.segment}", `, expression.fallback, ')', page);
      break;
    case 'assert':
      spellBetween('ASSERT (', expression.condition, `, ${expression.message})`, page);
      break;
  }
}

type Assigned = Pick<Assignment, 'name' | 'value' | 'provide'>;

export function spellAssignment({ name, value, provide }: Assigned, page: Page): void {
  if (provide) page.add('PROVIDE (');
  page.add(name);
  spellBetween(' = ', value, provide ? ')' : '', page);
}

function printed<T>(spell: (item: T, page: Page) => void, item: T): string {
  const page = new StringPage();
  spell(item, page);
  return page.text;
}

export const printExpression = (expression: Expression): string => printed(spellExpression, expression);
export const printAssignment = (assignment: Assigned): string => printed(spellAssignment, assignment);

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
