// The `tsld-inspect` command. Its exit status is 0; or 1 if a budget is exceeded or the two linkers differ; or 2 if
// it could not do its job.

import { readFileSync } from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import yargs from 'yargs/yargs';
import { version } from '../../package.json';
import { type Diagnostic, fail } from '../base/diagnostic';
import { decodeDiagnostic, formatDiagnostic } from '../base/render';
import { fromUnicode } from '../base/text';
import { failedLinkFor, judge, type Verdict } from '../explain/inspect/budget';
import { readBudget } from '../explain/inspect/budget-file';
import { isBySource, tablesOf } from '../explain/inspect/compare';
import { FORMATS, printFindings } from '../explain/inspect/print';
import { readAsRecord, readSizes } from '../explain/inspect/read';
import { withinRegion } from '../explain/inspect/regrouping';
import { GROUPS, type Group, type Sizes } from '../explain/inspect/sizes';
import { codecs, diskHost } from '../host/node';
import { diagnosticOf } from '../job/failure';
import { print, STDERR, STDOUT, wantsColor } from './process';
import { prove } from './prove';

export { standIn } from './prove/driver';

interface Request {
  file: string;
  baseline?: string;
  format: (typeof FORMATS)[number];
  by?: Group[];
  top?: number;
  budgets: string[];
  region?: string;
  /** Only for `report`: where the page goes. */
  page?: string;
}

const DEFAULT_TOP = 20;

function badUsage(text: string): never {
  fail('bad-usage', text, { notes: ['see `tsld-inspect --help`'] });
}

function groupsOf(list: string): Group[] {
  return [...new Set(list.split(','))].map(
    (word) => GROUPS.find((group) => group === word) ?? badUsage(`--by takes ${GROUPS.join(', ')}; not \`${word}'`),
  );
}

function countOf(text: string): number {
  return /^\d+$/.test(text) ? Number(text) : badUsage(`--top takes a number of rows; not \`${text}'`);
}

/** Gives the text to print instead, for `--help` and `--version`. */
function parse(args: string[]): Request | string {
  const path = { type: 'string', describe: 'An ELF file, or what `tsld --report=FILE` wrote' } as const;
  const valued = { type: 'string', requiresArg: true } as const;
  let answer = '';
  const parsed = yargs()
    .scriptName('tsld-inspect')
    .locale('en')
    .version(version)
    .parserConfiguration({ 'boolean-negation': false, 'dot-notation': false })
    .command('size <file>', 'Show what takes up the memory', (command) => command.positional('file', path))
    .command('diff <baseline> <file>', 'Show what grew or shrank', (command) =>
      command.positional('baseline', path).positional('file', path),
    )
    .command('report <file>', 'Write the HTML report for the output of any linker', (command) =>
      command
        .positional('file', path)
        .option('output', { ...valued, alias: 'o', describe: 'Where to write it [default: FILE, ending in .html]' }),
    )
    .command('prove', 'With -- and a link command of gcc or ld: link with GNU ld and with tsld, and compare')
    .command('playground', 'Serve the lessons in linking; with -- and a link command, open that link')
    .options({
      format: { ...valued, choices: FORMATS, default: 'table', describe: 'How to print' },
      by: { ...valued, describe: `The tables to show, with commas: ${GROUPS.join(', ')}` },
      region: { ...valued, describe: 'Count only what runs or is stored in this MEMORY region' },
      top: {
        ...valued,
        describe: `Rows of libraries, objects and symbols; 0 for all [default: ${DEFAULT_TOP}; in JSON, 0]`,
      },
      budget: { ...valued, describe: 'A file of limits; may be repeated. The exit status is 1 if one is exceeded' },
    })
    .demandCommand(1, 'give a command: size, diff, report, prove or playground')
    .strict()
    .wrap(100)
    .fail((message) => badUsage(message.replace(/\s*\n\s*/g, ' ')))
    .parseSync(args, {}, (_error: unknown, _parsed: unknown, output: string) => {
      answer = output;
    });
  if (answer) return `${answer}\n`;
  if (parsed._[0] === 'playground') badUsage('playground comes first');
  if (parsed._[0] === 'prove') badUsage('prove takes no options, and comes first');
  // yargs gives a list for an option that is repeated. Budgets and groups add up; of the others, the last counts.
  const all = (name: string): string[] => [parsed[name] ?? []].flat() as string[];
  const [file = '', baseline, format, top, region, output] = [
    'file',
    'baseline',
    'format',
    'top',
    'region',
    'output',
  ].map((name) => all(name).at(-1));
  const isReport = parsed._[0] === 'report';
  const stray = ['by', 'region', 'top', 'budget'].find((name) => isReport && parsed[name] !== undefined);
  if (stray) badUsage(`report does not take --${stray}`);
  return {
    ...({ file, baseline, format, region } as Request),
    page: isReport ? (output ?? `${file.replace(/\.\w*$/, '')}.html`) : undefined,
    budgets: all('budget'),
    by: parsed.by === undefined ? undefined : groupsOf(all('by').join(',')),
    top: top === undefined ? undefined : countOf(top),
  };
}

function read(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    const { errno = 0, message } = error as NodeJS.ErrnoException;
    return fail('unreadable-file', `cannot read ${path}: ${getSystemErrorMap().get(errno)?.[1] ?? message}`);
  }
}

function say(text: string): void {
  if (!print(STDOUT, text, 'utf8')) fail('unwritable-file', 'cannot write to standard output');
}

function complain(diagnostic: Diagnostic): void {
  const text = formatDiagnostic(diagnostic, { color: wantsColor() });
  print(STDERR, `${text.replace(/^tsld/, 'tsld-inspect')}\n`, 'utf8');
}

function overBudget({ group, name, rule, limit, actual, result }: Verdict): Diagnostic {
  if (result === 'unproved') {
    const text = `stack \`${name}' has no known bound, so it cannot meet a budget`;
    const notes = ['--print-stack-usage tells what is missing', 'to limit only what is known, add "atLeast": true'];
    return { severity: 'error', id: 'unbounded-stack', text, notes: notes.map((note) => ({ text: note })) };
  }
  const text = `${group} \`${name}' ${rule === 'max' ? 'is' : 'grew by'} ${actual} bytes; the budget allows ${limit}`;
  return { severity: 'error', id: 'over-budget', text, notes: [] };
}

async function report(file: string, page: string): Promise<number> {
  const record = await readAsRecord(file, read(file), codecs);
  const host = diskHost();
  const path = fromUnicode(page);
  if (host.findSame(path, [fromUnicode(file)], true) !== undefined)
    fail('output-is-input', `input file '${file}' is the same as output file ${page}`);
  const { renderReport } = await import('../report');
  host.write(path, new TextEncoder().encode(renderReport(record)), { executable: false });
  say(`Wrote ${page}\n`);
  return 0;
}

async function inspect({ file, baseline, format, by, top, budgets, region }: Request): Promise<number> {
  const limits = budgets.flatMap((path) => readBudget(path, read(path)));
  const wantsSources = [...(by ?? []), ...limits.map(({ group }) => group)].some(isBySource);
  const sizesIn = (path: string): Promise<Sizes> => readSizes(path, read(path), wantsSources ? codecs : undefined);
  const before = baseline === undefined ? undefined : await sizesIn(baseline);
  const after = await sizesIn(file);
  const verdicts = limits.length > 0 ? judge(limits, after, before) : undefined;
  const failed = [before, after].flatMap((sizes) => (sizes?.failed ? sizes.path : []));
  const limited = (sizes: Sizes): Sizes => (region === undefined ? sizes : withinRegion(sizes, region));
  if (region !== undefined && by?.includes('stack')) badUsage('a stack is in no one region: leave out --region');
  const tables = tablesOf(limited(after), before && limited(before), by);
  const findings = { file, baseline, failed: failed.length > 0 ? failed : undefined, region, tables, budget: verdicts };
  say(printFindings(findings, format, top ?? (format === 'json' ? 0 : DEFAULT_TOP)));
  const over = verdicts?.filter(({ result }) => result === 'over' || result === 'unproved') ?? [];
  for (const verdict of over) complain(overBudget(verdict));
  const unfit = new Set(limits.flatMap((limit) => failedLinkFor(limit, after, before)?.path ?? []));
  for (const path of unfit) {
    const text = `${path}: the link failed, so its sizes cannot meet a budget`;
    complain({ severity: 'error', id: 'failed-link', text, notes: [] });
  }
  return over.length > 0 ? 1 : unfit.size > 0 ? 2 : 0;
}

const PROVE_HELP = `tsld-inspect prove -- COMMAND...

COMMAND is your own link command: gcc's, clang's or ld's. It is linked with the GNU ld that it runs
and with tsld, into a temporary folder, and the outputs are compared.

The exit status is 0 if they are identical, 1 if they differ, and 2 if nothing could be proved.
`;

/** The words after `prove` are another program's, so yargs does not see them. */
function runProof(words: string[]): number {
  if (words[0] === '--help') {
    say(PROVE_HELP);
    return 0;
  }
  const command = words[0] === '--' ? words.slice(1) : words;
  if (!/^[^-]/.test(command[0] ?? ''))
    badUsage('give the link command: tsld-inspect prove -- arm-none-eabi-gcc main.o ...');
  const { identical, text } = prove(command, __dirname);
  say(text);
  return identical ? 0 : 1;
}

async function runPlayground(words: string[]): Promise<number> {
  const failure = await (await import('./playground')).playground(words, __dirname);
  if (failure) complain(failure);
  return failure ? 2 : 0;
}

export async function main(args: string[]): Promise<number> {
  try {
    if (args[0] === 'prove') return runProof(args.slice(1));
    if (args[0] === 'playground') return await runPlayground(args.slice(1));
    const request = parse(args);
    if (typeof request !== 'string')
      return await (request.page === undefined ? inspect(request) : report(request.file, request.page));
    say(request);
    return 0;
  } catch (thrown) {
    complain(args[0] === 'prove' ? decodeDiagnostic(diagnosticOf(thrown)!) : diagnosticOf(thrown)!);
    if (process.env.TSLD_STACK) print(STDERR, `${(thrown as Error).stack}\n`, 'utf8');
    return 2;
  }
}
