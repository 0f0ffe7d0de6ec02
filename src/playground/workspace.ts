// What the learner works on, and the link of it.

import { toUnicode } from '../base/text';
import type { LinkRecord } from '../explain/record';
import { imageOfElf } from '../images/image';
import { type Diagnostic, LinkError, link } from '../index';
import type { Lesson } from './lessons/lesson';

export const SCRIPT_NAME = 'link.ld';
/** The command line goes in as a response file, so that quotes work as they do for the command. */
const COMMAND_NAME = '.command-line';

export interface InputFile {
  name: string;
  bytes: Uint8Array;
  sources: { name: string; text: string }[];
}

export interface Draft {
  command: string;
  script: string;
}

export interface Outcome {
  /** Absent if the link failed. */
  elf?: Uint8Array;
  /** Absent if it failed before layout. */
  record?: LinkRecord;
  /** The bytes of the loaded sections, by name. */
  contents: Map<string, Uint8Array>;
  diagnostics: Diagnostic[];
  stdout: string;
}

async function fetchFile(name: string): Promise<Response> {
  const response = await fetch(`lessons/${name}`);
  if (!response.ok) throw new Error(`lessons/${name}: ${response.status} ${response.statusText}`);
  return response;
}

export function filesOf(lesson: Lesson): Promise<InputFile[]> {
  const source = async (name: string): Promise<InputFile['sources'][0]> => ({
    name,
    text: await (await fetchFile(name)).text(),
  });
  return Promise.all(
    Object.entries(lesson.files).map(async ([name, sources]) => ({
      name,
      bytes: new Uint8Array(await (await fetchFile(name)).arrayBuffer()),
      sources: await Promise.all(sources.map(source)),
    })),
  );
}

export async function linkDraft({ command, script }: Draft, inputs: InputFile[]): Promise<Outcome> {
  const files = {
    ...Object.fromEntries(inputs.map(({ name, bytes }) => [name, bytes])),
    [SCRIPT_NAME]: script,
    [COMMAND_NAME]: command,
  };
  try {
    const { bytes, record, diagnostics, stdout } = await link({ args: [`@${COMMAND_NAME}`], files, record: true });
    const contents = new Map(imageOfElf(bytes).chunks.map((chunk) => [toUnicode(chunk.section), chunk.bytes]));
    return { elf: bytes, record, contents, diagnostics, stdout };
  } catch (error) {
    if (!(error instanceof LinkError)) throw error;
    return { record: error.record, contents: new Map(), diagnostics: error.diagnostics, stdout: error.stdout };
  }
}
