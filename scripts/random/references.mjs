// Finds the GNU ld to compare with, and asks it for its release.

import { spawnSync } from 'node:child_process';
import { resolve } from 'node:path';

/**
 * Gives a function from a prefix, such as `arm-none-eabi-`, to { program, gnuVersion }. The programs are in `folder`,
 * or else on PATH. `identifyLinker` is that of src/gnu/version-line.ts.
 */
export function referencesIn(folder, identifyLinker) {
  const known = new Map();
  function find(prefix) {
    const program = folder ? resolve(folder, `${prefix}ld`) : `${prefix}ld`;
    const { line, name } = identifyLinker((option) => {
      const { stdout, error } = spawnSync(program, [option], {
        encoding: 'utf8',
        env: { ...process.env, LC_ALL: 'C' },
      });
      if (error) throw new Error(`cannot run ${program}: ${error.message}`);
      return stdout;
    });
    if (!name) throw new Error(`${program} is not GNU ld: it says \`${line}'`);
    return { program, gnuVersion: name };
  }
  return (prefix) => known.get(prefix) ?? known.set(prefix, find(prefix)).get(prefix);
}
