// A budget file sets limits on sizes and on their growth, so that a CI job fails when one is passed:
//
//   { "version": 1, "limits": [{ "total": "image", "max": "64K", "maxGrowth": 512 }] }
//
// People write it by hand, so it may have comments and last commas, and be saved in any way that a script
// may. A misspelt or repeated key is an error, since a limit that checks nothing would pass for ever.

import { type Node, type ParseError, parseTree, printParseErrorCode } from 'jsonc-parser';
import { fail, type Place } from '../../base/diagnostic';
import { toUnicode } from '../../base/text';
import { demangle } from '../../demangle';
import { decodeText } from '../../script/decode';
import { GROUPS, type Group } from './sizes';

const RULES = ['max', 'maxGrowth'] as const;
/** `KB` and `MB` are as `--print-memory-usage` means them. `kB` may be 1000, and is refused. */
const SIZE = /^(0[xX][\da-fA-F]+|\d+(?:\.\d\d?)?)\s*(?:B|bytes?|([kKmM])(?:iB)?|([KM])B)?$/;
const UNITS: Record<string, number> = { '': 1, K: 1024, M: 1024 ** 2 };
/** A string, or outside one a blank that JSON does not know, such as a no-break space. */
const STRING_OR_BLANK = /("(?:[^"\\\n]|\\.)*")|[^\S\n\t]|[\u200b\x1a]/g;

const SLIPS: Record<string, string> = {
  PropertyNameExpected: 'a key in double quotes is missing',
  ValueExpected: 'a value is missing',
  ColonExpected: "a `:' is missing",
  CommaExpected: "a `,' is missing before this",
  CloseBraceExpected: "a `}' is missing",
  CloseBracketExpected: "a `]' is missing",
  EndOfFileExpected: 'there is more after the end of the budget',
  UnexpectedEndOfComment: 'the comment is not closed',
  UnexpectedEndOfString: 'the string is not closed',
  InvalidEscapeCharacter: 'a backslash in a string is written twice',
};

function slipOf({ offset, error }: ParseError, text: string): string {
  if (text[offset] === '#') return "a comment starts with `//'";
  if (!text.slice(0, offset).includes('{')) return "a budget starts with `{'";
  if (/['‘’“”„]/.test(text.charAt(offset))) return 'use plain double quotes';
  return SLIPS[printParseErrorCode(error)] ?? 'keys, names and sizes such as "60K" or "0x200" go in double quotes';
}

export interface Limit {
  group: Group;
  name: string;
  rule: (typeof RULES)[number];
  limit: number;
  /** The thing may be missing from the program, and then has size 0. */
  optional: boolean;
  /** A stack whose figure is only "at least" may meet it. */
  atLeast: boolean;
  /** Where its name stands. */
  place: Place;
}

export const readBudget = (path: string, bytes: Uint8Array): Limit[] => new BudgetFile(path, bytes).limits();

class BudgetFile {
  private readonly text: string;

  constructor(
    private readonly path: string,
    bytes: Uint8Array,
  ) {
    this.text = toUnicode(decodeText(bytes)).replace(STRING_OR_BLANK, (_, string) => string ?? ' ');
  }

  limits(): Limit[] {
    const root = this.parse();
    const version = root.children?.find(({ children }) => children?.[0]?.value === 'version')?.children?.[1];
    if (root.type !== 'object' || !version) this.refuse(root, 'a budget is { "version": 1, "limits": [...] }');
    if (version.value !== 1 && version.value !== '1')
      fail('bad-budget', `${this.path}: the budget has version ${this.source(version)}; this tsld reads version 1`);
    const list = this.fields(root, '', ['version', 'limits']).get('limits');
    if (list?.type !== 'array' || !list.children?.length)
      this.refuse(list ?? root, '"limits" is a list of one or more limits');
    return list.children.flatMap((entry, i) => this.entry(entry, `limits[${i}]`));
  }

  private source({ offset, length }: Node): string {
    return this.text.slice(offset, offset + length);
  }

  private placeOf({ offset, length }: Pick<Node, 'offset' | 'length'>): Place {
    const before = this.text.slice(0, offset).split('\n');
    const column = before.at(-1)!.length + 1;
    const [lineText] = this.text.slice(offset - column + 1).split('\n', 1);
    return { file: this.path, line: before.length, column, lineText, length };
  }

  private refuse(node: Node, cause: string): never {
    fail('bad-budget', cause, { place: this.placeOf(node) });
  }

  private parse(): Node {
    if (this.text.trim() === '') fail('bad-budget', `${this.path}: the budget is empty`);
    const errors: ParseError[] = [];
    let root: Node | undefined;
    try {
      root = parseTree(this.text, errors, { allowTrailingComma: true });
    } catch {
      fail('bad-json', `${this.path}: not a budget: its brackets are nested too deeply`);
    }
    if (errors.length === 0) return root!;
    return fail('bad-json', `not valid JSON: ${slipOf(errors[0], this.text)}`, { place: this.placeOf(errors[0]) });
  }

  /** The values of an object, by key. */
  private fields(object: Node, prefix: string, known: readonly string[]): Map<string, Node> {
    const fields = new Map<string, Node>();
    for (const [key, value] of object.children!.map(({ children }) => children!)) {
      if (!known.includes(key.value))
        this.refuse(key, `${prefix}unknown key "${key.value}"; the keys are ${known.join(', ')}`);
      if (fields.has(key.value)) this.refuse(key, `${prefix}"${key.value}" is given twice`);
      fields.set(key.value, value);
    }
    return fields;
  }

  private entry(entry: Node, where: string): Limit[] {
    if (entry.type !== 'object')
      this.refuse(entry, `${where}: a limit is an object, such as { "total": "image", "max": "64K" }`);
    const fields = this.fields(entry, `${where}: `, [...GROUPS, ...RULES, 'optional', 'atLeast']);
    const [group, ...others] = GROUPS.filter((key) => fields.has(key));
    const name = fields.get(group);
    if (name?.type !== 'string' || others.length > 0)
      this.refuse(entry, `${where}: name exactly one of ${GROUPS.join(', ')}`);
    const flag = (key: string): boolean => {
      const node = fields.get(key);
      if (node && node.type !== 'boolean') this.refuse(node, `${where}: "${key}" is true or false`);
      return node?.value ?? false;
    };
    const [optional, atLeast] = [flag('optional'), flag('atLeast')];
    if (atLeast && group !== 'stack') this.refuse(entry, `${where}: "atLeast" is only for a stack`);
    const rules = RULES.filter((rule) => fields.has(rule));
    if (rules.length === 0) this.refuse(entry, `${where}: give "max", "maxGrowth" or both`);
    return rules.map((rule) => ({
      group,
      name: group === 'symbol' || group === 'stack' ? demangle(name.value.trim()) : name.value.trim(),
      rule,
      limit: this.byteCount(fields.get(rule)!, `${where}.${rule}`),
      optional,
      atLeast,
      place: this.placeOf(name),
    }));
  }

  private byteCount(node: Node, where: string): number {
    const parts = node.type === 'string' && SIZE.exec(node.value.trim());
    const count = parts ? Number(parts[1]) * UNITS[(parts[2] ?? parts[3] ?? '').toUpperCase()] : node.value;
    // A fraction of a unit, such as 1.2M, allows the whole bytes in it.
    const whole = parts && (parts[2] ?? parts[3]) ? Math.floor(count) : count;
    if (Number.isInteger(whole) && whole >= 0) return whole;
    return this.refuse(node, `${where}: ${this.source(node)} is not a size; write one as 512, "0x200", "64K" or "1M"`);
  }
}
