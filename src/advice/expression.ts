// A script has no debugger, so an expression that fails is shown with the value of each of its parts.

import type { Note } from '../base/diagnostic';
import { hex } from '../base/text';
import type { Loaded } from '../model/loaded';
import { ABSOLUTE, NOWHERE } from '../model/output-section';
import { type AssignStatement, findSection, type Plan } from '../model/plan';
import type { Part, SubjectOf } from '../model/subject';
import type { Value } from '../model/value';
import { addressOf } from '../model/value';
import { operandsOf } from '../script/arithmetic';
import type { Expression } from '../script/syntax';
import type { Effort } from './effort';
import { missingSectionNotes } from './missing-section';
import { columns, headOf, isSlip, noteAt, scriptPlace, shortened, spelled } from './words';

const MAX_ROWS = 12;
/** The last parts are the outermost, and say the most. */
const MAX_PARTS = 100;
const TESTS = ['==', '!=', '<', '>', '<=', '>=', '&&', '||'];

const isTest = (expression: Expression): boolean =>
  expression.kind === 'binary'
    ? TESTS.includes(expression.operator)
    : expression.kind === 'unary' && expression.operator === '!';

const isOffset = (value: Value | undefined): boolean =>
  value?.section !== undefined && value.section !== ABSOLUTE && value.section !== NOWHERE;

/** The left side of `x += 1` has no text of its own. */
const textOf = (expression: Expression): string =>
  expression.kind === 'dot'
    ? '.'
    : expression.kind === 'symbol'
      ? expression.name
      : shortened(spelled(expression.span), 60);

function describe({ expression, value }: Part): string[] {
  if (value === undefined) return ['not known'];
  if (isTest(expression)) return [value.amount ? 'true' : 'false'];
  const amount = BigInt.asIntN(64, value.amount);
  if (isOffset(value))
    return [hex(addressOf(value)), `${value.section?.name} ${amount < 0n ? `- ${hex(-amount)}` : `+ ${hex(amount)}`}`];
  // Sizes are easier to read in decimal, and addresses are not.
  return [
    hex(value.amount),
    amount > -0x1000000n && amount < 0x1000000n && (amount < 0n || amount > 9n) ? `${amount}` : '',
  ];
}

export function tableOf(parts: readonly Part[]): Note[] {
  const isPlain = ({ expression }: Part): boolean =>
    expression.kind === 'assert' || (expression.kind === 'number' && /^(0x[\da-f]+|\d+)$/i.test(textOf(expression)));
  const rows = parts
    .slice(-MAX_PARTS)
    .filter((part) => !isPlain(part))
    .map((part) => [textOf(part.expression), 'is', ...describe(part)]);
  const distinct = [...new Map(rows.map((row) => [row.join(), row])).values()];
  return distinct.length === 0 ? [] : [{ text: `Its parts:\n${columns(distinct.slice(-MAX_ROWS))}` }];
}

/** Inside a section, `. < 0x8000` compares the offset of `.` and not its address. */
function offsetTrap(parts: readonly Part[]): Note[] {
  const values = new Map(parts.map(({ expression, value }) => [expression, value]));
  for (const { expression, value } of parts) {
    if (expression.kind !== 'binary' || !isTest(expression) || value?.amount) continue;
    const sides = [expression.left, expression.right];
    const offset = sides.find((side) => isOffset(values.get(side)));
    const start = offset && values.get(offset)?.section?.vma;
    const isAddress = (side: Value | undefined): boolean => !!side && !!start && !side.section && side.amount >= start;
    if (offset && sides.some((side) => isAddress(values.get(side)))) {
      const text = textOf(offset);
      return [
        {
          text: `Inside a section, \`${text}' is compared with a number by its offset. For its address, write ABSOLUTE(${text}).`,
        },
      ];
    }
  }
  return [];
}

function assignmentTo(name: string, plan: Plan): AssignStatement | undefined {
  return plan.statements
    .toArray()
    .flatMap((statement) =>
      statement.kind === 'section' ? statement.body : statement.kind === 'assign' ? [statement] : [],
    )
    .find((item): item is AssignStatement => item.kind === 'assign' && item.name === name);
}

function whyUnknown(expression: Expression, inputs: Loaded): Note[] {
  const { plan, link } = inputs;
  const later = { text: 'An address can depend only on what comes before it in the script. Change the order.' };
  if (expression.kind === 'symbol') {
    const { name } = expression;
    const symbol = link.symbols.find(name);
    const assignment = assignmentTo(name, plan);
    if (assignment)
      return [noteAt(scriptPlace(assignment.span), `\`${name}' gets its value here, which is too late`), later];
    if (symbol?.defined) return [];
    const near = link.symbols.all.find((other) => other.defined && isSlip(name, other.name));
    if (near) return [{ text: `Did you mean \`${near.name}'?` }];
    return [{ text: `No object or script defines it. For a default, write \`DEFINED(${name}) ? ${name} : 0\`.` }];
  }
  if (expression.kind !== 'query') return [];
  const section = findSection(plan, expression.subject);
  if (section) return [noteAt(headOf(section), `${section.name} gets its address here, which is too late`), later];
  return missingSectionNotes(expression.subject, expression.name, inputs);
}

export function expressionNotes(
  { parts, missing }: SubjectOf<'expression'>,
  inputs: Loaded | undefined,
  effort: Effort,
): Note[] {
  const culprit =
    missing ?? parts.find(({ expression, value }) => !value && operandsOf(expression).length === 0)?.expression;
  const searched = culprit && inputs ? inputs.link.symbols.all.length + inputs.plan.sectionsByName.size : 0;
  if (!effort.spend(20 * Math.min(parts.length, MAX_PARTS) + searched)) return [];
  const table = culprit && parts.every(({ expression }) => expression === culprit) ? [] : tableOf(parts);
  return [...table, ...offsetTrap(parts), ...(culprit && inputs ? whyUnknown(culprit, inputs) : [])];
}

export function fillNotes({ expression }: SubjectOf<'fill'>): Note[] {
  if (expression.kind !== 'binary' || expression.operator !== '>' || expression.right.kind !== 'symbol')
    return [{ text: 'A fill pattern is read before any symbol has a value, so it must be made of plain numbers.' }];
  const [fill, region] = [textOf(expression.left), expression.right.name];
  return [{ text: `\`>${region}' is read as part of the fill, which goes last. Write \`} >${region} =${fill}\`.` }];
}
