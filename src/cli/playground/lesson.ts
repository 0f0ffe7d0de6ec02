// Writes a link down as a lesson with no task (docs/lessons.md), so the page needs no other way to open one.

import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import type { CapturedFile, CapturedLink } from './link';
import type { Site } from './server';

const TEXT = [
  'This is the link of your own command, with a copy of each file that it reads. Step through the script, or edit it and the command line: the link is made again as you type.',
  'Your files on the disk are not changed, and are not read again. After a new build, run `tsld-inspect playground` again.',
];

const digestOf = (content: Uint8Array | string): string =>
  createHash('sha256').update(content).digest('hex').slice(0, 16);
const quoted = (word: string): string => word.replace(/[\s'"\\]/g, '\\$&') || "''";

/** Files are named for their contents, so a draft that the browser saved for one link never covers another. */
export function lessonOfLink({ args, folder, files }: CapturedLink): { path: string; files: Site } {
  const site: Site = new Map();
  const entry = (name: string, bytes: Uint8Array): object => {
    const path = digestOf(bytes);
    site.set(`link/${path}`, bytes);
    return { name, path };
  };
  const entryOf = ({ name, bytes, source }: CapturedFile): object => ({
    ...entry(name, bytes),
    sources: source && [entry(source, readFileSync(source))],
  });
  const lesson = JSON.stringify({
    format: 'tsld-lesson',
    version: 1,
    title: 'Your link',
    text: TEXT,
    folder,
    command: args.map(quoted).join(' '),
    scripts: files.filter(({ isScript }) => isScript).map(entryOf),
    files: files.filter(({ isScript }) => !isScript).map(entryOf),
  });
  const path = `link/${digestOf(lesson)}.json`;
  return { path, files: site.set(path, Buffer.from(lesson)) };
}
