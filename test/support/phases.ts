import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './system';

/** The table in src/model/phases.ts, a row for each field. */
export const FIELDS = [
  ...readFileSync(join(root, 'src/model/phases.ts'), 'utf8').matchAll(/^ {2}(\w+):\n((?: {4}.*\n)+)/gm),
].flatMap(([, phase, rows]) =>
  [...rows.matchAll(/Fields<(\w+), ([^>]*)>/g)].flatMap(([, owner, names]) =>
    [...names.matchAll(/'(\w+)'/g)].map(([, name]) => ({ phase, owner, name })),
  ),
);
