// What the learner works on, and the link of it. Nothing here needs a page, so tests run it in Node.

import { toUnicode } from '../base/text';
import type { LinkRecord } from '../explain/record';
import { imageOfElf } from '../images/image';
import { type Diagnostic, LinkError, link } from '../index';
import { isFailedImport } from './downloads';

/** The command line goes in as a response file, so that quotes work as they do for the command. */
const COMMAND_NAME = '.command-line';

export interface TextFile {
  name: string;
  text: string;
}

export interface InputFile {
  name: string;
  bytes: Uint8Array;
  /** What it was made from. */
  sources: TextFile[];
  /** The learner added it, and may remove it. */
  own?: boolean;
}

/** All that can be typed. */
export interface Draft {
  command: string;
  scripts: TextFile[];
}

export interface Outcome {
  /** Absent if the link failed. */
  elf?: Uint8Array;
  /** Absent if it failed before layout. */
  record?: LinkRecord;
  /** The bytes of the loaded sections, by name. */
  contents: Map<string, Uint8Array>;
  /** The files that the command would write, by path. */
  outputs: Map<string, Uint8Array>;
  diagnostics: Diagnostic[];
  stdout: string;
}

/** With the line ends that the editor uses, so that an offset means the same to both. */
export const textOf = (bytes: Uint8Array): string => new TextDecoder().decode(bytes).replace(/\r\n?/g, '\n');

export const NOT_LINKED: Outcome = { contents: new Map(), outputs: new Map(), diagnostics: [], stdout: '' };

export const isSameDraft = (a: Draft, b: Draft): boolean =>
  a.command === b.command &&
  a.scripts.length === b.scripts.length &&
  a.scripts.every(({ name, text }, i) => name === b.scripts[i].name && text === b.scripts[i].text);

/** The library refuses the options that print and stop, although its own messages advise `--help`. */
async function printedFor(command: string): Promise<string> {
  if (/-he/.test(command)) return (await import('./help')).helpText();
  return 'That option is for the tsld command, and does nothing here. --help lists the others.';
}

export async function linkDraft({ command, scripts }: Draft, inputs: InputFile[], cwd?: string): Promise<Outcome> {
  const files = Object.fromEntries([
    ...inputs.map(({ name, bytes }) => [name, bytes]),
    ...scripts.map(({ name, text }) => [name, text]),
    [COMMAND_NAME, command],
  ]);
  // The library writes no output unless one is named. A later `-o` wins over this one, and a script's `OUTPUT` would not.
  const output = scripts.some(({ text }) => /\bOUTPUT\s*\(/.test(text)) ? [] : ['-o', 'a.out'];
  try {
    const result = await link({ args: [...output, `@${COMMAND_NAME}`], files, cwd, recordResolution: true });
    const { bytes, record, diagnostics, stdout } = result;
    const contents = new Map(imageOfElf(bytes).chunks.map((chunk) => [toUnicode(chunk.section), chunk.bytes]));
    return {
      elf: bytes,
      record,
      contents,
      outputs: new Map(Object.entries(result.files).reverse()),
      diagnostics,
      stdout,
    };
  } catch (error) {
    if (!(error instanceof LinkError)) throw error;
    if (isFailedImport(error.cause)) throw error.cause;
    const { record, written, diagnostics, stdout } = error;
    if (diagnostics[0]?.text.startsWith('--help, ')) return { ...NOT_LINKED, stdout: await printedFor(command) };
    // An empty sandbox is no mistake.
    if (inputs.length === 0 && diagnostics[0]?.text === 'no input files') return NOT_LINKED;
    return { ...NOT_LINKED, record, outputs: new Map(written), diagnostics, stdout };
  }
}
