#!/usr/bin/env node
// Links random cases with GNU ld and with tsld, and prints the score. The tests run a few hundred;
// this is for long runs.
//
//   node scripts/compare-random-links.mjs --cases 5000 [--seed N] [--target arm] [--keep DIR] [--build DIR]

import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';
import fc from 'fast-check';
import { randomLink, TARGETS } from './random-link.mjs';

const { values: options } = parseArgs({
  options: {
    cases: { type: 'string', default: '1000' },
    seed: { type: 'string', default: String(Date.now() % 2 ** 31) },
    target: { type: 'string', multiple: true, default: Object.keys(TARGETS) },
    keep: { type: 'string' },
    build: { type: 'string', default: new URL('..', import.meta.url).pathname },
  },
});
const { link } = await import(pathToFileURL(resolve(options.build, 'dist/index.mjs')));

async function judge({ target, files, script, args }, cwd) {
  const { prefix, emulation } = TARGETS[target];
  const take = (name) => (fs.existsSync(join(cwd, name)) ? fs.readFileSync(join(cwd, name)) : undefined);
  fs.writeFileSync(join(cwd, 'link.ld'), script);
  const objects = Object.entries(files).map(([name, text]) => {
    fs.writeFileSync(join(cwd, name), `${text}\n`);
    const assembled = spawnSync(`${prefix}as`, [name, '-o', name.replace(/s$/, 'o')], { cwd, encoding: 'utf8' });
    if (assembled.status !== 0) throw new Error(`${cwd}: ${assembled.error ?? assembled.stderr}`);
    return name.replace(/s$/, 'o');
  });
  const words = [
    '-m',
    emulation,
    '-o',
    'out',
    '-Map',
    'out.map',
    '-T',
    'link.ld',
    ...args.split(' ').filter(Boolean),
    ...objects,
  ];
  fs.writeFileSync(join(cwd, 'command'), `${prefix}ld ${words.join(' ')}\n`);
  const gnu = spawnSync(`${prefix}ld`, words, { cwd, encoding: 'utf8' });
  const [want, wantMap] = [take('out'), take('out.map')];
  for (const name of ['out', 'out.map']) if (take(name)) fs.renameSync(join(cwd, name), join(cwd, `${name}.gnu`));
  const error = await link({ args: words, cwd }).then(
    () => undefined,
    (thrown) => thrown,
  );
  fs.writeFileSync(join(cwd, 'messages'), `${gnu.stderr}--\n${error?.cause?.stack ?? error?.message ?? ''}\n`);
  if (error && (error.cause || !error.diagnostics)) return 'crashed';
  if (gnu.signal || /internal error|assertion fail/.test(gnu.stderr)) return 'left out';
  if (gnu.status !== 0) return error ? 'both refuse' : 'accepted';
  if (error) return 'failed';
  return !want.equals(take('out')) ? 'different' : wantMap.equals(take('out.map')) ? 'identical' : 'map differs';
}

const counts = {};
const perTarget = Math.ceil(Number(options.cases) / options.target.length);
for (const [offset, target] of options.target.entries()) {
  for (const [i, make] of fc
    .sample(randomLink(target), { seed: Number(options.seed) + offset, numRuns: perTarget })
    .entries()) {
    const folder = fs.mkdtempSync(join(tmpdir(), 'tsld-random-'));
    const verdict = await judge(make(), folder);
    counts[verdict] = (counts[verdict] ?? 0) + 1;
    if (options.keep && !['identical', 'both refuse', 'left out'].includes(verdict)) {
      fs.cpSync(folder, join(options.keep, `${verdict.replace(' ', '-')}-${target}-${i}`), { recursive: true });
    }
    fs.rmSync(folder, { recursive: true });
  }
}
const linked = ['identical', 'map differs', 'different', 'failed'].reduce(
  (sum, verdict) => sum + (counts[verdict] ?? 0),
  0,
);
const share = (100 * (counts.identical ?? 0)) / linked;
const tally = Object.entries(counts).map(([verdict, count]) => `${count} ${verdict}`);
console.log(
  `seed ${options.seed}: ${share.toFixed(2)}% identical, with maps, of the ${linked} that GNU ld links (${tally.join(', ')})`,
);
process.exitCode = share >= 99.5 && !counts.crashed ? 0 : 1;
