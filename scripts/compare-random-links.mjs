#!/usr/bin/env node
// Links random cases with GNU ld and with tsld, and prints the score. The tests run a few hundred;
// this is for long runs. docs/testing.md describes the options.

import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';
import fc from 'fast-check';
import { importSource } from './import-source.mjs';
import { AGREED, changeReference, factsOf, judge, judgeAgainst, setUp } from './random/judge.mjs';
import { referencesIn } from './random/references.mjs';
import { TOOLS } from './random/targets.mjs';
import { KINDS, randomLink, TARGETS } from './random-link.mjs';

const { values: options } = parseArgs({
  options: {
    cases: { type: 'string', default: '1000' },
    seed: { type: 'string', default: String(Date.now() % 2 ** 31) },
    target: { type: 'string', multiple: true },
    kind: { type: 'string', multiple: true },
    scripts: { type: 'string' },
    keep: { type: 'string' },
    save: { type: 'string' },
    again: { type: 'string' },
    build: { type: 'string', default: new URL('..', import.meta.url).pathname },
    against: { type: 'string' },
    reference: { type: 'string', default: process.env.TSLD_REFERENCE || undefined },
  },
});

function refuse(message) {
  console.error(message);
  process.exit(2);
}

const { identifyLinker } = await importSource('src/gnu/version-line.ts');
const referenceFor = referencesIn(options.reference, identifyLinker);
const hasReference = (prefix) => !options.reference || fs.existsSync(join(options.reference, `${prefix}ld`));
if (!Object.values(TOOLS).some(({ prefix }) => hasReference(prefix)))
  refuse(`--reference ${options.reference}: no linker is there with a name such as arm-none-eabi-ld`);

/** Pairs of a kind and a target. The kinds share the cases evenly. */
function chosenRuns() {
  const offered = Object.keys(KINDS).filter((kind) => Boolean(KINDS[kind].takesScripts) === Boolean(options.scripts));
  const unknown = options.kind?.find((kind) => !offered.includes(kind));
  if (unknown) refuse(`--kind ${unknown}: the kinds are ${offered.join(', ')}`);
  const runs = (options.kind ?? offered).flatMap((kind) => {
    const targets = (KINDS[kind].targets?.(options.scripts) ?? Object.keys(TARGETS)).filter(
      (target) => (options.target?.includes(target) ?? true) && hasReference(TOOLS[target].prefix),
    );
    const weights = targets.map((target) => KINDS[kind].weight?.(target, options.scripts) ?? 1);
    const whole = weights.reduce((sum, weight) => sum + weight, 0);
    return targets.map((target, i) => ({ kind, target, share: weights[i] / whole }));
  });
  if (runs.length === 0) refuse('no kind of link suits these options');
  const total = runs.reduce((sum, { share }) => sum + share, 0);
  return runs.map((run) => ({ ...run, count: Math.ceil((Number(options.cases) * run.share) / total - 1e-6) }));
}

function* freshCases() {
  for (const [offset, { kind, target, count }] of chosenRuns().entries()) {
    const seed = Number(options.seed) + offset;
    for (const [i, make] of fc.sample(randomLink(target, kind, options.scripts), { seed, numRuns: count }).entries()) {
      const name = `${kind}-${target}-${seed}-${i}`;
      const folder = options.save ? resolve(options.save, name) : fs.mkdtempSync(join(tmpdir(), 'tsld-random-'));
      fs.rmSync(folder, { recursive: true, force: true });
      fs.mkdirSync(folder, { recursive: true });
      setUp(make(), folder, referenceFor);
      yield { name, folder };
      if (!options.save) fs.rmSync(folder, { recursive: true });
    }
  }
}

const storedCases = () =>
  fs
    .readdirSync(options.again)
    .map((name) => ({ name, folder: resolve(options.again, name) }))
    .filter(({ folder }) => fs.existsSync(join(folder, 'case.json')));

/** Links a kept case anew if `--reference` is another release than its own. False if that lacks the case's target. */
function followsReference({ folder }) {
  if (!options.reference) return true;
  const { prefix } = factsOf(folder);
  if (hasReference(prefix)) changeReference(folder, referenceFor(prefix));
  return hasReference(prefix);
}

const linkOf = async (build) => (await import(pathToFileURL(resolve(build, 'dist/index.mjs')))).link;
const link = await linkOf(options.build);
const otherLink = options.against && (await linkOf(options.against));

const counts = {};
for (const { name, folder } of options.again ? storedCases().filter(followsReference) : freshCases()) {
  const verdict = await (otherLink ? judgeAgainst(folder, link, otherLink) : judge(folder, link));
  counts[verdict] = (counts[verdict] ?? 0) + 1;
  if (AGREED.includes(verdict)) continue;
  if (options.again || options.save) console.log(`${verdict}: ${name}`);
  if (options.keep) fs.cpSync(folder, join(options.keep, `${verdict.replace(' ', '-')}-${name}`), { recursive: true });
}

const unscored = ['both refuse', 'left out', ...(otherLink ? [] : ['accepted'])];
const scored = Object.entries(counts).reduce((sum, [verdict, n]) => sum + (unscored.includes(verdict) ? 0 : n), 0);
const share = (100 * (counts.identical ?? 0)) / scored;
const tally = Object.entries(counts).map(([verdict, count]) => `${count} ${verdict}`);
const whole = otherLink ? `${scored} links` : `the ${scored} that GNU ld links`;
console.log(
  `${options.again ?? `seed ${options.seed}`}: ${share.toFixed(2)}% identical, of ${whole} (${tally.join(', ')})`,
);
process.exitCode = share >= (otherLink ? 100 : 99.5) && !counts.crashed ? 0 : 1;
