// Tells assignments, rules and data statements: what each means, and what it did in this link.

import type { OutputSection } from '../../model/output-section';
import type { AssignStatement, DataStatement } from '../../model/plan';
import { ALLOC, type InputSection } from '../../model/section';
import { placeOf } from '../../script/place';
import type { Pattern, Rule, SortKey } from '../../script/syntax';
import { asRounding, inWords } from './expressions';
import { bytes, code, counted, listed, sentences, type Telling } from './phrases';
import { purposeOf } from './purposes';

export interface AssignFacts {
  /** The output section that it stands in. */
  section: OutputSection | undefined;
  /** Undefined if it was never worked out. */
  value: bigint | undefined;
  /** A plain number was taken as an offset into the section. */
  countsFromSection: boolean;
  distance: bigint;
  /** The objects that use the symbol, and whether a script does. */
  users: readonly string[];
  usedByScript: boolean;
  /** The object whose definition made a `PROVIDE` needless. */
  definedIn: string | undefined;
  hex(value: bigint): string;
}

export function tellDotAssignment({ value: expression }: AssignStatement, facts: AssignFacts): Telling {
  const { section, value = 0n, distance, hex } = facts;
  if (expression.kind === 'dot') {
    return {
      says: 'Sets `.` to itself, so it stays where it is.',
      notes: [
        !section &&
          'This idiom marks a boundary: a section that the script does not mention is put before this line, and not between it and the statements that follow.',
      ],
    };
  }
  const rounding = asRounding(expression);
  const unit = rounding && !rounding.subject && inWords(rounding.unit, 1);
  const adds = expression.kind === 'binary' && expression.operator === '+' && expression.left.kind === 'dot';
  const words = inWords(expression);
  let says =
    words && expression.kind !== 'number'
      ? `Moves \`.\` to ${words}, which is ${hex(value)}.`
      : `Moves \`.\` to ${hex(value)}.`;
  if (unit) {
    says = `Rounds \`.\` up to a multiple of ${unit}. ${distance === 0n ? 'It is one already.' : `That skips ${bytes(distance)}.`}`;
  } else if (adds && distance >= 0n)
    says = `Moves \`.\` on by ${bytes(distance)}${section ? ', which reserves that much room' : ''}.`;
  return {
    says: sentences(
      says,
      expression.kind === 'sizeof-headers' && 'That leaves room for them before the first section.',
    ),
    notes: [
      facts.countsFromSection &&
        section &&
        `Inside a section, a number assigned to \`.\` counts from the section's start, here ${hex(section.vma)}. It is not an address.`,
      section &&
        distance > 0n &&
        'Bytes that are skipped inside a section are part of it. Between sections they are only a gap.',
    ],
  };
}

export function tellSymbolAssignment(statement: AssignStatement, facts: AssignFacts): Telling {
  const { section, value, users, hex } = facts;
  const name = code(statement.name);
  if (statement.provide && !statement.provided) {
    const why = facts.definedIn ? `${code(facts.definedIn)} defines it` : 'Nothing needs it';
    return {
      says: `Offers the symbol ${name}, in case something uses it and nothing else defines it. ${why}, so this does nothing.`,
    };
  }
  const words = statement.value.kind === 'number' ? undefined : inWords(statement.value);
  const amount = value === undefined ? 'a value that could not be worked out' : hex(value);
  const used =
    users.length > 0 ? `${listed(users.map(code), 3)} ${users.length === 1 ? 'uses' : 'use'} it.` : undefined;
  return {
    says: sentences(
      `Defines the symbol ${name} as ${words && value !== undefined ? `${words}, ${amount}` : amount}.`,
      used ?? (facts.usedByScript ? 'Only the script uses it.' : 'Nothing in this link uses it.'),
      statement.provide && '`PROVIDE` would give way to a definition in an object.',
      statement.hidden && 'It is hidden from other programs and libraries.',
    ),
    notes: [
      'A symbol that a script defines is only a name for a number, and takes up no memory. C code gets the number by taking its address: `&name`.',
      facts.countsFromSection &&
        section &&
        `Inside a section, a plain number counts from the section's start, here ${hex(section.vma)}. \`ABSOLUTE(...)\` prevents that.`,
    ],
  };
}

const ORDERS: Record<SortKey, string> = { name: 'name', alignment: 'alignment', 'init-priority': 'priority', none: '' };

function tellPatterns({ file, sections }: Rule): string {
  const purposes = [...new Set(sections.map(({ text }) => purposeOf(text)))];
  const purpose = purposes.length === 1 && purposes[0] ? ` (${purposes[0]})` : '';
  const which =
    sections.length === 0
      ? 'all the sections'
      : `the sections named ${listed(
          sections.map(({ text }) => code(text)),
          6,
          'or',
        )}${purpose}`;
  const from =
    file.text === '*'
      ? 'every file'
      : /[*?[:]/.test(file.text)
        ? `the files that match ${code(file.text)}`
        : code(file.text);
  const patterns: Pattern[] = [file, ...sections];
  const excluded = [...new Set(patterns.flatMap(({ excludedFiles }) => excludedFiles))];
  const orders = [...new Set(patterns.flatMap(({ sort }) => sort.map((key) => ORDERS[key])))].filter(Boolean);
  return `${which} from ${from}${excluded.length > 0 ? ` but ${listed(excluded.map(code))}` : ''}${orders.length > 0 ? `, sorted by ${listed(orders)}` : ''}`;
}

export interface RuleFacts {
  section: OutputSection;
  taken: readonly InputSection[];
  /** Matched, but another rule took them; matched, but collected. */
  shadowed: readonly InputSection[];
  unused: readonly InputSection[];
}

export function tellRule(rule: Rule | undefined, { section, taken, shadowed, unused }: RuleFacts): Telling {
  const size = taken.reduce((sum, input) => sum + input.size, 0);
  const padding = taken.reduce((sum, input) => sum + Math.max(input.padding, 0), 0);
  const amount = `${counted(taken.length, 'section')}, ${bytes(size)}${padding > 0 ? `, and ${bytes(padding)} of padding for alignment` : ''}`;
  if (rule === undefined) {
    const names = listed([...new Set(taken.map(({ name }) => code(name)))]);
    return {
      says:
        taken.length === 0
          ? 'The linker puts empty sections here that no rule matches.'
          : `No rule matches ${names}, so the linker puts it here: ${amount}.`,
    };
  }
  const rivals = [...new Set(shadowed.map((input) => input.rule?.syntax as Rule))];
  const lines = listed([...new Set(rivals.map(({ span }) => `${placeOf(span).line}`))]);
  const homes = listed([...new Set(shadowed.map(({ output }) => code(output?.name ?? '')))]);
  const [first, second] = rule.sections;
  const overtaken =
    second &&
    first.sort.length === 0 &&
    !second.text.startsWith(first.text) &&
    taken.findIndex(({ name }) => name === first.text) > 0;
  const nothing = shadowed.length + unused.length === 0 && 'There are none with anything in them.';
  return {
    says: sentences(
      `${section.discards ? 'Throws away' : 'Takes'} ${tellPatterns(rule)}${taken.length > 0 ? `: ${amount}` : ''}.`,
      taken.length === 0 && nothing,
      shadowed.length > 0 &&
        `${counted(shadowed.length, 'section')} that it matches went to ${homes} already, by the ${rivals.length === 1 ? 'rule' : 'rules'} on line ${lines}.`,
      unused.length > 0 && `\`--gc-sections\` dropped ${counted(unused.length, 'unused section')} that it matches.`,
      rule.keep && '`KEEP` saves them from `--gc-sections` even if nothing refers to them.',
    ),
    notes: [
      shadowed.length > 0 && 'The first rule that matches a section takes it, and a section is placed only once.',
      overtaken &&
        `One rule takes its sections in the order that the files have them, not in the order of its patterns. To put ${code(first.text)} first, give it a rule of its own.`,
      rule.file.text !== '*' && section.flags & ALLOC && taken[0]?.offset === 0 && taken.length === 1
        ? `Naming the file puts its code or data first, at the very start of ${code(section.name)}.`
        : undefined,
    ],
  };
}

/** `stored` is undefined for a string, which is a statement for each byte. */
export function tellData(statements: readonly DataStatement[], stored: string | undefined): string {
  const [{ size, expression }] = statements;
  if (stored === undefined) return `Stores a string here, with a zero after it: ${bytes(statements.length)}.`;
  const words = expression.kind === 'number' ? undefined : inWords(expression);
  return `Stores ${words ? `${words}, ${stored},` : stored} here, in ${bytes(size)}.`;
}
