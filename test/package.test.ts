// The package as a user gets it: installed outside the checkout, and loaded in a browser.

import * as fs from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { chromium } from 'playwright-core';
import { link } from '../src/index';
import { cortexM, digest, digestOfFile, powerpc } from './support/examples';
import { prepare } from './support/harness';
import { freshClone, npm, SLOW, tarball } from './support/packed';
import { referenceRelease } from './support/reference';
import { builtPackage, copyOfExample, mustRun, root } from './support/system';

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

describe('the browser build', () => {
  test(
    'gives the same bytes in Chromium as in Node, and fetches under 250 KB gzipped to do so',
    async () => {
      const { folder } = prepare({ target: 'arm', files: { 'z.c': 'int f(int x) { return x; }' }, ccFlags: '-g -gz' });
      const jobs = [
        { args: powerpc.args, files: powerpc.files() },
        { args: [...cortexM.args, '--build-id=sha1', '--compress-debug-sections=zlib'], files: cortexM.files() },
        { args: ['z.o', '-e', 'f', '--build-id=md5'], files: { 'z.o': fs.readFileSync(join(folder, 'z.o')) } },
      ];
      // The first call builds it, which must not count against the time that the page has to load.
      builtPackage();
      let fetched = 0;
      const server = createServer((request, response) => {
        const isScript = /^\/browser[\w-]*\.mjs$/.test(request.url);
        const body = isScript
          ? fs.readFileSync(join(builtPackage(), 'dist', request.url))
          : '<script type="module">import * as tsld from "/browser.mjs"; window.tsld = tsld;</script>';
        fetched += gzipSync(body).length;
        response.setHeader('content-type', isScript ? 'text/javascript' : 'text/html');
        response.end(body);
      });
      await new Promise((listening) => server.listen(0, '127.0.0.1', listening));
      let browser;
      try {
        browser = await chromium.launch({ executablePath: mustRun('sh', ['-c', 'command -v chromium']).trim() });
        const page = await browser.newPage();
        await page.goto(`http://127.0.0.1:${server.address().port}/`);
        const spelled = (files) =>
          `{ ${Object.entries(files).map(([name, bytes]) => `${JSON.stringify(name)}: Uint8Array.from([${[...bytes]}])`)} }`;
        for (const { args, files } of jobs) {
          const bytes = await page.evaluate(
            `tsld.link({ args: ${JSON.stringify(args)}, files: ${spelled(files)} }).then((r) => [...r.bytes])`,
          );
          expect(digest(Buffer.from(bytes))).toBe(digest((await link({ args, files })).bytes));
        }
        expect(await page.evaluate("tsld.link({ inputs: ['a.o'] }).catch((error) => error.diagnostics[0].id)")).toBe(
          'no-disk',
        );
        expect(fetched).toBeLessThan(250_000);

        // The code for images and checksums comes only when it is asked for.
        const finished = { args: cortexM.args, images: ['x.hex'], checksums: ['sha256:0:16:32', 'crc32:0:64:64'] };
        const hex = await page.evaluate(
          `tsld.link({ ...${JSON.stringify(finished)}, files: ${spelled(cortexM.files())} }).then((r) => [...r.files['x.hex']])`,
        );
        expect(hex).toEqual([...(await link({ ...finished, files: cortexM.files() })).files['x.hex']]);
      } finally {
        await browser?.close();
        server.close();
      }
    },
    SLOW,
  );
});
