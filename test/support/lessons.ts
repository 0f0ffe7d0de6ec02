// The built-in lessons, read from the disk as the page reads them from its site.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { readLesson } from '../../src/playground/lesson/read';
import { root } from './system';

const read = async (path) => new Uint8Array(readFileSync(join(root, 'lessons', path)));

export const lessonNamed = async (id) => readLesson(await read(`${id}.json`), read);

/** A lesson that is given as a value, with its paths in lessons/. */
export const lessonFrom = (json) =>
  readLesson(new TextEncoder().encode(typeof json === 'string' ? json : JSON.stringify(json)), read);
