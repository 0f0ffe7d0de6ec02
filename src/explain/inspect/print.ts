// What `tsld-inspect` prints: columns for a terminal, Markdown for a pull request, or JSON for a program.

import type { Verdict } from './budget';
import { isRanked, type Row, type Table } from './compare';

export const FORMATS = ['table', 'markdown', 'json'] as const;

export interface Findings {
  file: string;
  /** The older file, in a comparison. */
  baseline?: string;
  /** Those of the two that are records of failed links. */
  failed?: string[];
  /** The one that the tables are limited to. */
  region?: string;
  tables: Table[];
  budget?: Verdict[];
}

/** Figures come first and the name last, since a C++ name may be longer than a line. */
interface Grid {
  headings: string[];
  lines: { figures: string[]; name: string; remark?: string; broughtBy?: Row['broughtBy']; isSummary?: true }[];
}

const signed = (value: number): string => (value > 0 ? `+${value}` : `${value}`);
const capital = (word: string): string => word[0].toUpperCase() + word.slice(1);

/** Names come from input files, which must not be able to drive the terminal or forge a line. */
const printable = (name: string): string =>
  name.replace(/[\0-\x1f\x7f-\x9f]/g, (c) => `\\x${c.charCodeAt(0).toString(16).padStart(2, '0')}`);

function remarkOn({ status, atLeast, aliases = [] }: Row): string {
  const others = aliases.length > 0 && `with ${aliases.length} ${aliases.length === 1 ? 'alias' : 'aliases'}`;
  return [status, atLeast && 'at least', others].filter(Boolean).join(', ');
}

/** `shown` makes a name safe to print. */
function remarkIn({ remark, broughtBy }: Grid['lines'][number], shown: (name: string) => string): string {
  const place = broughtBy?.source ? ` at ${shown(broughtBy.source)}` : '';
  const cause = broughtBy ? `: ${shown(broughtBy.from)} refers to ${shown(broughtBy.to)}${place}` : '';
  return remark ? ` (${remark}${cause})` : '';
}

function gridOfTable({ group, rows }: Table, compared: boolean, top: number): Grid {
  const figures = ({ before, size, change }: Omit<Row, 'name'>): string[] =>
    compared ? [`${before}`, `${size}`, signed(change!)] : [`${size}`];
  const shown = isRanked(group) && group !== 'stack' && top > 0 ? top : rows.length;
  const lines: Grid['lines'] = rows
    .slice(0, shown)
    .map((row) => ({ figures: figures(row), name: row.name, remark: remarkOn(row), broughtBy: row.broughtBy }));
  const rest = rows.slice(shown);
  if (rest.length > 0) {
    const sum = (key: 'before' | 'size' | 'change'): number => rest.reduce((total, row) => total + (row[key] ?? 0), 0);
    const sums = { before: sum('before'), size: sum('size'), change: sum('change') };
    lines.push({ figures: figures(sums), name: `(${rest.length} more)`, isSummary: true });
  }
  return { headings: [...(compared ? ['Before', 'After', 'Change'] : ['Bytes']), capital(group)], lines };
}

function gridOfBudget(verdicts: Verdict[]): Grid {
  const lines = verdicts.map(({ group, name, rule, limit, actual, result, atLeast }) => {
    const show = rule === 'max' ? String : signed;
    const outcome = result === 'over' ? `OVER by ${actual! - limit}` : result;
    return {
      figures: [outcome, actual === undefined ? '-' : show(actual), show(limit)],
      name,
      remark: [group, rule !== 'max' && 'growth', atLeast && 'at least'].filter(Boolean).join(', '),
    };
  });
  return { headings: ['Result', 'Bytes', 'Limit', 'Budget'], lines };
}

function columns({ headings, lines }: Grid): string {
  const rows = [headings, ...lines.map((line) => [...line.figures, printable(line.name) + remarkIn(line, printable)])];
  const widths = headings.slice(0, -1).map((_, i) => rows.reduce((most, row) => Math.max(most, row[i].length), 8));
  return rows.map((row) => row.map((cell, i) => cell.padStart(widths[i] ?? 0)).join('  ')).join('\n');
}

/** A code span that nothing in the name can close. */
function codeSpan(name: string): string {
  const fence = '`'.repeat((name.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length), 0) + 1);
  const space = fence.length > 1 || name === '' ? ' ' : '';
  return (
    fence +
    space +
    printable(name).replace(/\\*\|/g, (run) => `${run.slice(0, -1)}\\${run.slice(0, -1)}|`) +
    space +
    fence
  );
}

function markdown({ headings, lines }: Grid): string {
  const rows = [
    [headings.at(-1), ...headings.slice(0, -1)],
    headings.map((_, i) => (i === 0 ? ':--' : '--:')),
    ...lines.map((line) => [
      (line.isSummary ? line.name : codeSpan(line.name)) + remarkIn(line, codeSpan),
      ...line.figures,
    ]),
  ];
  return rows.map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

/** `top` is how many rows a ranked table shows, or 0 for all. */
export function printFindings(findings: Findings, format: (typeof FORMATS)[number], top: number): string {
  const { file, baseline, failed, region, tables, budget } = findings;
  if (format === 'json') {
    const cut = ({ group, rows }: Table): Row[] => (isRanked(group) && top > 0 ? rows.slice(0, top) : rows);
    const groups = Object.fromEntries(tables.map((table) => [table.group, cut(table)]));
    return `${JSON.stringify({ format: 'tsld-inspect', version: 1, file, baseline, failed, region, groups, budget }, null, 2)}\n`;
  }
  const compared = baseline !== undefined;
  const grids = tables.filter(({ rows }) => rows.length > 0).map((table) => gridOfTable(table, compared, top));
  if (budget) grids.push(gridOfBudget(budget));
  const shown = format === 'table' ? printable : codeSpan;
  const blocks = [
    ...(failed ?? []).map((path) => `The link of ${shown(path)} failed. Its sizes are those that it had reached.`),
    ...grids.map(format === 'table' ? columns : markdown),
  ];
  if (grids.length === 0) blocks.push(compared ? 'No size has changed.' : 'There is nothing to list.');
  return `${blocks.join('\n\n')}\n`;
}
