// The packed package under the runtimes that `npm test` does not use.

import * as fs from 'node:fs';
import { join } from 'node:path';
import { fromCondaForge } from '../../scripts/conda.mjs';
import { cortexM, digestOfFile } from '../support/examples';
import { ACCENTED, expectTour, FEATURES, makeProject, SLOW, tourArguments } from '../support/packed';
import { referenceRelease } from '../support/reference';
import { mustRun, run, temporaryFolder } from '../support/system';

const project = join(temporaryFolder(), 'mon projet');
const objects = join(project, ACCENTED);
beforeAll(() => makeProject(project), SLOW);

describe.each([
  ['Node 22', 'nodejs=22', 'node', [], /^v22\./],
  ['Node 24', 'nodejs=24', 'node', [], /^v24\./],
  ['Bun', 'bun', 'bun', [], /^\d+\./],
  ['Deno', 'deno>=2', 'deno', ['run', '--allow-all'], /^deno \d+\./],
])('%s', (_, spec, name, flags, version) => {
  let program;
  beforeAll(() => {
    program = join(fromCondaForge(spec), 'bin', name);
    expect(mustRun(program, ['--version'])).toMatch(version);
  }, SLOW);

  const env = { DENO_NO_UPDATE_CHECK: '1', DENO_DIR: temporaryFolder(), DO_NOT_TRACK: '1', NO_COLOR: '1' };
  const start = (script, args, cwd = objects) => run(program, [...flags, join(project, script), ...args], { cwd, env });
  const tsld = (...args) => start('node_modules/tsld/bin/npm/tsld.js', args);
  const QUIET = { status: 0, stdout: '', stderr: '' };

  test("the command gives GNU ld's bytes, before and after it has cached its code", () => {
    for (const more of [[], [], FEATURES]) {
      fs.rmSync(join(objects, 'à.elf'), { force: true });
      expect(tsld(...cortexM.args, ...more, '-o', 'à.elf')).toMatchObject(QUIET);
      expect(digestOfFile(join(objects, 'à.elf'))).toBe(digestOfFile(cortexM.linkWithGnu(...more)));
    }
  });

  test('the command has its help, its messages and its exit status', () => {
    expect(tsld('--help').stdout).toContain('--gc-sections');
    const { status, stderr } = tsld('-T', 'board.ld', 'start.o', 'main.o', '-o', 'broken');
    expect(status).toBe(1);
    expect(stderr).toMatch(/undefined reference to `/);
    expect(tsld('main.o', '-o', `../${ACCENTED}/main.o`).stderr).toContain('is the same as output file');
  });

  test('tsld-inspect reads a report and an ELF file', () => {
    expect(tsld(...cortexM.args, '--report=à.html', '-o', 'à.elf')).toMatchObject(QUIET);
    for (const file of ['à.html', 'à.elf'])
      expect(start('node_modules/tsld/bin/tsld-inspect.js', ['size', file])).toMatchObject({
        status: 0,
        stdout: expect.stringContaining('.text'),
      });
  });

  test('the library', () => expectTour(start('tour.mjs', tourArguments(), project)));

  test('the library runs the compiler, for LTO', () => {
    const compiler = ['arm-none-eabi-gcc', '-mcpu=cortex-m3', '-O2', '-flto', '-nostdlib'];
    fs.writeFileSync(join(objects, 'lto.c'), 'void _start(void) { for (;;); }');
    mustRun(compiler[0], [...compiler.slice(1), '-c', 'lto.c'], { cwd: objects });
    mustRun(compiler[0], [...compiler.slice(1), 'lto.o', '-o', 'lto.gnu'], { cwd: objects });
    const gnuVersion = referenceRelease().name;
    const options = JSON.stringify({ compiler, gnuVersion, cwd: ACCENTED, inputs: ['lto.o'], output: 'lto.elf' });
    fs.rmSync(join(objects, 'lto.elf'), { force: true });
    fs.writeFileSync(join(project, 'lto.mjs'), `import { link } from 'tsld'; await link(${options});`);
    expect(start('lto.mjs', [], project)).toMatchObject(QUIET);
    expect(digestOfFile(join(objects, 'lto.elf'))).toBe(digestOfFile(join(objects, 'lto.gnu')));
  });
});
