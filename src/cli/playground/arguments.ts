// The words after `tsld-inspect playground`. Those after `--` are another program's, so yargs does not see them.

import yargs from 'yargs/yargs';
import { fail } from '../../base/diagnostic';
import { fromUnicode } from '../../base/text';

export interface PlaygroundRequest {
  port?: number;
  /** Write the site there, and do not serve it. */
  out?: string;
  command: string[];
}

const USAGE = `tsld-inspect playground [--port N | --out FOLDER] [-- COMMAND...]

Serves the playground to this machine alone. COMMAND is a link of your own for it to open: gcc's,
clang's or ld's command, or just the linker's arguments. No file of that link is written.`;

function badUsage(text: string): never {
  fail('bad-usage', fromUnicode(text), { notes: ['see `tsld-inspect playground --help`'] });
}

/** Gives the text to print instead, for `--help`. */
export function parsePlayground(words: string[]): PlaygroundRequest | string {
  const split = words.includes('--') ? words.indexOf('--') : words.length;
  const valued = { type: 'string', requiresArg: true } as const;
  let answer = '';
  const {
    port,
    out,
    _: stray,
  } = yargs()
    .locale('en')
    .usage(USAGE)
    .version(false)
    .parserConfiguration({
      'duplicate-arguments-array': false,
      'boolean-negation': false,
      'dot-notation': false,
      'unknown-options-as-args': true,
    })
    .options({
      port: { ...valued, describe: 'By default, the first free port from 8000' },
      out: { ...valued, describe: 'Write the static site there, and do not serve it' },
    })
    .wrap(100)
    .fail((message) => badUsage(message))
    .parseSync(words.slice(0, split), {}, (_error: unknown, _parsed: unknown, output: string) => {
      answer = output;
    });
  if (answer) return `${answer}\n`;
  if (stray.length > 0) badUsage(`unknown argument ${stray[0]}; a link command goes after --`);
  if (split === words.length - 1) badUsage('give the link command after --');
  if (port !== undefined && !(/^\d+$/.test(port) && Number(port) < 65536)) badUsage(`${port} is not a port number`);
  if (port !== undefined && out !== undefined) badUsage('--out serves nothing, so it takes no --port');
  if (out === '') badUsage('--out needs a folder');
  return { port: port === undefined ? undefined : Number(port), out, command: words.slice(split + 1) };
}
