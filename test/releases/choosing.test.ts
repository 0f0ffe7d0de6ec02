// The ways to name a release, and which of them wins.

import * as fs from 'node:fs';
import { join } from 'node:path';
import { RELEASE_NUMBERS } from '../../src/gnu/releases';
import { link } from '../../src/index';
import { cortexM, digest, digestOfFile } from '../support/examples';
import { expectSame, prepare, referenceRelease, tsldOnly } from '../support/harness';
import { builtPackage, mustRun, root, run, temporaryFolder, tsld } from '../support/system';

const withVariable = (name) => ({ env: { TSLD_GNU_VERSION: name } });
const binDir = (...args) => tsld(['--print-bin-dir', ...args], withVariable('')).stdout.trim();

/** 2.42 changed the unit of an empty region. */
const EMPTY_REGION = {
  target: 'arm',
  files: { 'a.s': 'nop' },
  script: 'MEMORY { ROM : o = 0, l = 1K  RAM : o = 4K, l = 1K } SECTIONS { .text : { *(.text) } >ROM }',
  args: '--print-memory-usage',
};

test("the library's gnuVersion gives the bytes of the installed ld", async () => {
  const { bytes } = await link({ args: cortexM.args, cwd: cortexM.cwd, gnuVersion: referenceRelease().name });
  expect(digest(bytes)).toBe(digestOfFile(cortexM.linkWithGnu()));
});

test('the flag holds wherever it stands, and the last counts', async () => {
  const { args, folder } = prepare(EMPTY_REGION);
  fs.writeFileSync(join(folder, 'flags'), '--gnu-version 2.42');
  const unit = async (all, more?) => /RAM: +0 (\w+)/.exec((await link({ args: all, cwd: folder, ...more })).stdout)[1];
  expect(await unit(args)).toBe('GB');
  expect(await unit([...args, '--gnu-version=2.42'])).toBe('B');
  expect(await unit(['--gnu-version=2.41', ...args, '@flags'])).toBe('B');
  expect(await unit(args, { gnuVersion: '2.47.1-debian' })).toBe('B');
  expect(await unit([...args, '--gnu-version=2.40'], { gnuVersion: '2.47' })).toBe('GB');
});

test('the library ignores the variable', () => {
  const { args, folder } = prepare(EMPTY_REGION);
  const code = `require(process.argv[1]).link({ args: ${JSON.stringify(args)} }).then((r) => console.log(r.stdout))`;
  const settings = { cwd: folder, ...withVariable('2.44') };
  expect(mustRun(process.execPath, ['-e', code, builtPackage()], settings)).toMatch(/RAM: +0 GB/);
  expect(tsld(args, settings).stdout).toMatch(/RAM: +0 B/);
});

test.each(['2.39', '2.48', '2.4', '2.44-suse', '2.44-', 'latest', '2.44-constructor'])(
  '%s is no release',
  async (name) => {
    await expect(link({ gnuVersion: name })).rejects.toThrow(RELEASE_NUMBERS.join(', '));
  },
);

test('a bad variable is named, and is not read where the flag is given', () => {
  const { status, stderr } = tsld(['-v'], withVariable('2.50'));
  expect([status, stderr]).toEqual([1, expect.stringContaining("TSLD_GNU_VERSION: unknown release of GNU ld `2.50'")]);
  expect(tsld(['-v', '--gnu-version=2.41'], withVariable('2.50')).stdout).toBe('GNU ld (tsld) 2.41\n');
});

test.each(['-v', '-V', '--version', '--verbose'])('the line of %s ends in the bare number', (option) => {
  const { stdout } = tsld([option, '--gnu-version=2.45.1-conda']);
  expect(stdout.split('\n')[0]).toBe('GNU ld (tsld) 2.45.1');
});

test('LINKER_VERSION stores that line', async () => {
  const c = { ...EMPTY_REGION, script: 'SECTIONS { .text : { *(.text) LINKER_VERSION; } }', gnuVersion: '2.44-debian' };
  const { output } = await tsldOnly({ ...c, args: '--enable-linker-version' });
  expect(fs.readFileSync(output, 'latin1')).toContain('GNU ld (tsld) 2.44\0');
});

test("-Map beats a script's MAP", () =>
  expectSame({ ...EMPTY_REGION, script: `MAP(other.map) ${EMPTY_REGION.script}` }));

describe('launchers', () => {
  test('the flag beats a launcher, which beats the variable', () => {
    const version = (folder, ...args) =>
      mustRun(join(folder, 'arm-none-eabi-ld'), ['-v', ...args], withVariable('2.41'));
    expect(version(binDir())).toBe('GNU ld (tsld) 2.41\n');
    expect(version(binDir('--gnu-version=2.40'))).toBe('GNU ld (tsld) 2.40\n');
    expect(version(binDir('--gnu-version=2.44-debian'))).toBe('GNU ld (tsld) 2.44\n');
    expect(version(binDir('--gnu-version=2.44-debian'), '--gnu-version=2.47')).toBe('GNU ld (tsld) 2.47\n');
    expect(version(tsld(['--print-bin-dir'], withVariable('2.46')).stdout.trim())).toBe('GNU ld (tsld) 2.46\n');
  });

  test.each([[[]], [['-B/usr/lib/arm-none-eabi/bin/', '-specs=tsld.specs']]])('gcc %j links through them', (first) => {
    const cwd = temporaryFolder();
    fs.writeFileSync(join(cwd, 'm.c'), 'int main(void) { return 0; }');
    const args = [...first, `-B${binDir('--gnu-version=2.43')}`, '--specs=nosys.specs', '-flto', 'm.c', '-Wl,-v'];
    expect(mustRun('arm-none-eabi-gcc', args, { cwd })).toBe('GNU ld (tsld) 2.43\n');
  });

  test("where the package cannot hold them, they go to the user's cache, or else to a temporary folder", () => {
    const [copy, home, temporary] = [temporaryFolder(), temporaryFolder(), temporaryFolder()];
    mustRun(process.execPath, [join(root, 'scripts/build.mjs'), copy]);
    // A file in the way stops root too, as a read-only folder would not.
    const blocked = join(copy, 'dist/releases');
    fs.writeFileSync(blocked, '');
    fs.writeFileSync(join(home, 'package.json'), '{ "type": "module" }');
    const ask = (XDG_CACHE_HOME, TMPDIR) =>
      run(join(copy, 'bin/tsld.js'), ['--print-bin-dir', '--gnu-version=2.42'], { env: { XDG_CACHE_HOME, TMPDIR } });
    for (const [cache, expected] of [
      [home, home],
      [blocked, temporary],
    ]) {
      const folder = ask(cache, temporary).stdout.trim();
      expect(folder.startsWith(`${expected}/`)).toBe(true);
      expect(mustRun(join(folder, 'ld'), ['-v'])).toBe('GNU ld (tsld) 2.42\n');
    }
    fs.chmodSync(join(temporary, fs.readdirSync(temporary)[0]), 0o777);
    expect(ask(blocked, temporary)).toMatchObject({
      status: 1,
      stdout: '',
      stderr: expect.stringContaining('open to other users'),
    });
  });
});
