// The package as a user gets it: installed outside the checkout, in each of the ways that the README names.

import * as fs from 'node:fs';
import { join } from 'node:path';
import { cortexM, digestOfFile } from '../support/examples';
import { freshClone, npm, SLOW, tarball } from '../support/packed';
import { referenceRelease } from '../support/reference';
import { copyOfExample, mustRun, root } from '../support/system';

function gitUrl() {
  const cwd = freshClone();
  const settings = ['user.name=test', 'user.email=test@example.invalid', 'commit.gpgsign=false'].flatMap((s) => [
    '-c',
    s,
  ]);
  for (const command of ['init -q', 'add -A', 'commit -qm test'])
    mustRun('git', [...settings, ...command.split(' ')], { cwd });
  return `git+file://${cwd}`;
}

const THREE_FORMS = `(async () => {
  const inputs = ['start.o', 'main.o', 'console.o'], args = ['-T', 'board.ld', '--gc-sections', ...inputs];
  const files = Object.fromEntries(['board.ld', ...inputs].map((name) => [name, fs.readFileSync(name)]));
  const forms = [{ inputs, script: 'board.ld', gcSections: true }, { args, cwd: '.' }, { args, files }];
  for (const [i, form] of forms.entries()) fs.writeFileSync(process.argv[1] + i, (await link({ ...form, gnuVersion: '${referenceRelease().name}' })).bytes);
})();`;

const TYPED = `import { type LinkResult, link } from 'tsld';
export const entry: Promise<bigint> = link({ inputs: ['a.o'] }).then((result: LinkResult) => result.entry);
export const asBuffer = ({ bytes, files, toBinary, toUf2 }: LinkResult) =>
  [new Blob([bytes, files.out, toBinary(), toUf2()]), crypto.subtle.digest('SHA-256', bytes)];
// @ts-expect-error
link({ input: 'a.o' });`;

describe.each([
  ['a tarball', tarball],
  ['a git URL', gitUrl],
])('installed from %s', (_, source) => {
  let cwd;
  let expected;
  beforeAll(() => {
    expected = digestOfFile(cortexM.linkWithGnu());
    cwd = copyOfExample('cortex-m');
    fs.writeFileSync(join(cwd, 'package.json'), '{ "private": true }');
    npm(cwd, 'install', source());
  }, SLOW);
  const npx = (...args) => mustRun('npx', ['--no', '--', 'tsld', ...args], { cwd });

  test("npx tsld gives GNU ld's bytes, and has all that its features load", () => {
    npx(...cortexM.args, '-o', 'out');
    expect(digestOfFile(join(cwd, 'out'))).toBe(expected);
    expect(npx('--help')).toContain('--gc-sections');
    npx(...cortexM.args, '-o', 'small', '--compress-debug-sections=zlib');
    expect(digestOfFile(join(cwd, 'small'))).toBe(digestOfFile(cortexM.linkWithGnu('--compress-debug-sections=zlib')));
  });

  test.each([
    ['forms.mjs', "import fs from 'node:fs'; import { link } from 'tsld';"],
    ['forms.cjs', "const fs = require('node:fs'); const { link } = require('tsld');"],
  ])("the three forms give GNU ld's bytes in %s", (name, imports) => {
    fs.writeFileSync(join(cwd, name), imports + THREE_FORMS);
    expect(mustRun(process.execPath, [name], { cwd })).toBe('');
    expect([0, 1, 2].map((i) => digestOfFile(join(cwd, name + i)))).toEqual([expected, expected, expected]);
  });

  test('the launchers run, alone and under gcc -B', () => {
    const bin = npx('--print-bin-dir').trim();
    for (const name of ['ld', 'ld.tsld', 'arm-none-eabi-ld', 'powerpc-linux-gnu-ld']) {
      expect(mustRun(join(bin, name), ['--version'], { cwd })).toContain('tsld');
    }
    const flags = ['-nostdlib', '-T', 'board.ld', '-Wl,--gc-sections,-v', ...cortexM.inputs, '-o', 'driven'];
    expect(mustRun('arm-none-eabi-gcc', [`-B${bin}`, ...flags], { cwd })).toContain('tsld');
  });

  test('it has the playground, and none of the packages that are bundled into that', () => {
    mustRun('npx', ['--no', '--', 'tsld-inspect', 'playground', '--out', 'site'], { cwd });
    expect(fs.readdirSync(join(cwd, 'site'))).toEqual(expect.arrayContaining(['index.html', 'main.js', 'lessons']));
    expect(fs.readFileSync(join(cwd, 'site/LICENSES.txt'), 'utf8')).toContain('@codemirror/view');
    expect(fs.readdirSync(join(cwd, 'node_modules'))).not.toContain('@codemirror');
  });

  test('the types serve both kinds of module', () => {
    for (const name of ['typed.mts', 'typed.cts']) fs.writeFileSync(join(cwd, name), TYPED);
    const flags = ['--strict', '--noEmit', '--module', 'nodenext', 'typed.mts', 'typed.cts'];
    expect(mustRun(join(root, 'node_modules/.bin/tsc'), flags, { cwd })).toBe('');
  });
});

test(
  "a fresh clone's folder can be installed",
  () => {
    const cwd = copyOfExample('cortex-m');
    fs.writeFileSync(join(cwd, 'package.json'), '{ "private": true }');
    npm(cwd, 'install', freshClone());
    mustRun('npx', ['--no-install', 'tsld', ...cortexM.args, '-o', 'out'], { cwd });
    expect(digestOfFile(join(cwd, 'out'))).toBe(digestOfFile(cortexM.linkWithGnu()));
  },
  SLOW,
);

test(
  'npm start works in a fresh clone',
  () => {
    const clone = freshClone();
    const printed = npm(clone, 'start');
    expect(printed).toContain(join(clone, 'build/firmware.elf'));
    expect(printed).toMatch(/\.data +0x20000000/);
    expect(digestOfFile(join(clone, 'build/firmware.elf'))).toBe(digestOfFile(cortexM.linkWithGnu()));
  },
  SLOW,
);
