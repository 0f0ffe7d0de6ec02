// Finds a lesson by its *place*, which is how an address and the saved work name it:
//
//   keep              one of the course, in lessons/keep.json
//   week-2/weak.json  a file beside the page
//   disk:weak.json    a file that was opened from the disk, together with the files that it names
//
// Nothing is fetched from another site, so an address cannot make the page call one.

import { baseName } from '../../report/page/format';
import { download } from '../downloads';
import { Problem } from '../shapes';
import { COURSE, SANDBOX } from './course';
import type { Lesson } from './lesson';
import { readLesson } from './read';

const DISK = 'disk:';
const LESSON_FILE = /\.jsonc?$/i;
const ORDER = [...COURSE.map(([id]) => id), SANDBOX];

/** By name. They last as long as the page. */
const fromDisk = new Map<string, File>();

export const isBuiltIn = (place: string): boolean => ORDER.includes(place);

export const isOnDisk = (place: string): boolean => place.startsWith(DISK);

/** If there are lessons among the files, keeps them all and gives the place of the first. `awaited` files are kept anyway. */
export function shelve(files: File[], awaited: boolean): string | undefined {
  const names = files.map(({ name }) => name).filter((name) => LESSON_FILE.test(name));
  const [first] = names.sort((a, b) => a.localeCompare(b, 'en', { numeric: true }));
  if (first || awaited) for (const file of files) fromDisk.set(file.name, file);
  return first && DISK + first;
}

async function readFromDisk(path: string): Promise<Uint8Array> {
  const bytes = await fromDisk
    .get(baseName(path))
    ?.arrayBuffer()
    .catch(() => undefined);
  if (bytes) return new Uint8Array(bytes);
  throw new Problem(`it needs \`${path}\` from your disk. Choose the lesson together with all of its files`);
}

function onThisSite(path: string, base: string): URL {
  const url = URL.canParse(path, base) ? new URL(path, base) : undefined;
  if (url?.origin !== location.origin)
    throw new Problem(`\`${path}\` is not on this site, and nothing is fetched from another`);
  return url;
}

export async function lessonAt(place: string): Promise<Lesson> {
  if (isOnDisk(place)) return readLesson(await readFromDisk(place.slice(DISK.length)), readFromDisk);
  if (!isBuiltIn(place) && !LESSON_FILE.test(place)) throw new Problem('there is no lesson of that name');
  const url = onThisSite(isBuiltIn(place) ? `lessons/${place}.json` : place, location.href);
  return readLesson(await download(url), async (path) => download(onThisSite(path, url.href)));
}

export function placeAfter(place: string, { next }: Lesson): string | undefined {
  if (isBuiltIn(place)) return ORDER[ORDER.indexOf(place) + 1];
  if (next === undefined) return undefined;
  return isOnDisk(place) ? DISK + baseName(next) : place.replace(/[^/]*$/, '') + next;
}
