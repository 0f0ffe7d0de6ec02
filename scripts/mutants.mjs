// The mutation test of --lint: boots firmware with one mistake each, and sound firmware that looks odd, and prints how
// many of the dead get a finding that names the cause. docs/boot.md has the method.
//
//   node scripts/mutants.mjs [--only REGEX] [--all] [--keep FOLDER] [--package FOLDER]
//
// `--all` prints every row, and not only those that go wrong. `--keep` builds in that folder, where the last row's
// board.ld and out.elf stay, and reuses its objects. `--package` judges a built copy, and skips the build.

import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';
import { judgeWith } from './mutants/judge.mjs';
import { MISTAKES } from './mutants/mistakes.mjs';
import { SOUND } from './mutants/sound.mjs';
import { build, root } from './setup.mjs';

const text = { type: 'string' };
const { values } = parseArgs({ options: { only: text, keep: text, package: text, all: { type: 'boolean' } } });
if (values.package === undefined) build();
const { link } = await import(pathToFileURL(resolve(values.package ?? root, 'dist/index.mjs')).href);
const folder = resolve(values.keep ?? mkdtempSync(join(tmpdir(), 'tsld-mutants-')));
mkdirSync(folder, { recursive: true });
const judge = judgeWith(link, join(root, 'testdata/mutants'), folder);

const count = { caught: 0, missed: 0, quiet: 0, false: 0, latent: 0, broken: 0 };
for (const row of [...SOUND, ...MISTAKES].filter(({ name }) => new RegExp(values.only ?? '').test(name))) {
  const failed = (error) => ({ verdict: 'broken', outcome: error.message, findings: [] });
  const { verdict, outcome, findings } = await judge(row).catch(failed);
  count[verdict]++;
  if (!values.all && ['caught', 'quiet', 'latent'].includes(verdict)) continue;
  console.log(`${verdict}: ${row.name} (${outcome})${verdict === 'missed' ? `; a finding must say ${row.names}` : ''}`);
  for (const { id, text } of findings) console.log(`    [${id}] ${text}`);
}
if (values.keep === undefined) rmSync(folder, { recursive: true });

const dead = count.caught + count.missed;
const share = dead === 0 ? 100 : (100 * count.caught) / dead;
console.log(`${count.caught} of ${dead} dead images get a finding that names the cause (${share.toFixed(1)}%)`);
console.log(`${count.false} of ${count.quiet + count.false} sound images get a finding`);
console.log(`not scored: ${count.latent} that boot by luck, ${count.broken} broken rows`);
process.exitCode = share >= 90 && count.false + count.broken === 0 ? 0 : 1;
