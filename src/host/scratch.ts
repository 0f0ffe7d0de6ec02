// A private folder for the files that pass between tsld and a compiler. Most links put nothing in it,
// so it is made only when they do.

import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fail } from '../base/diagnostic';
import type { Scratch } from '../base/host';
import { fromUnicode } from '../base/text';
import { reason, systemPath } from './system';

export function scratchIn(parent: string = fromUnicode(tmpdir())): Scratch {
  const folder = join(parent, `tsld-${crypto.randomUUID().slice(-12)}`);
  let exists = false;
  return {
    folder,
    write(path, bytes) {
      try {
        if (!exists) mkdirSync(systemPath(folder), { mode: 0o700 });
        exists = true;
        mkdirSync(systemPath(dirname(path)), { recursive: true });
        writeFileSync(systemPath(path), bytes);
      } catch (error) {
        fail('unwritable-file', `cannot make a temporary file in ${parent}: ${reason(error)}`);
      }
    },
    remove() {
      try {
        if (exists) rmSync(systemPath(folder), { recursive: true, force: true, maxRetries: 3 });
      } catch {
        // The link's result stands all the same.
      }
    },
  };
}
