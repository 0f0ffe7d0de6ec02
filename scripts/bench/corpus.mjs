// Reads recorded links. A case is a folder with a copy of the inputs under `root/`, and a `case.json`:
//
//   { "ld": "arm-none-eabi-ld", "cwd": "/build", "args": ["-L{root}/build/lib", …], "env": {}, "links": true }
//
// `cwd` is inside `root/`, and `links` is false if GNU ld refused. A corpus is any tree of such folders.

import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';

export function recordedLinks(folder) {
  if (!existsSync(join(folder, 'case.json'))) {
    return readdirSync(folder, { withFileTypes: true })
      .filter((entry) => entry.isDirectory() && !entry.name.startsWith('.'))
      .flatMap((entry) => recordedLinks(join(folder, entry.name)));
  }
  const { ld, cwd, args, env, links } = JSON.parse(readFileSync(join(folder, 'case.json'), 'utf8'));
  if (!links) return [];
  const root = resolve(folder, 'root');
  const map = args.some((arg) => /^--?Map(=|$)/.test(arg));
  return [{ name: folder, ld, env, map, cwd: join(root, cwd), args: args.map((arg) => arg.replace('{root}', root)) }];
}
