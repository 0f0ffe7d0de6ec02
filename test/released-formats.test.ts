// testdata/released/ holds files as release 0.1.0 wrote them. They are never written again: every later
// release must open them whole. The tests of the report and the playground open theirs in a browser.

import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { link } from '../src/index';
import { cortexM, released } from './support/examples';
import { builtPackage, mustRun, run, temporaryFolder } from './support/system';

const sample = (name) => JSON.parse(readFileSync(join(released, name), 'utf8'));

test.each([
  ['inspect-size-1.json', 'size link-record-1.json'],
  ['inspect-diff-1.json', 'diff baseline-record-1.json link-record-1.json'],
])('the records and the budget still give all of %s', (name, command) => {
  const args = `${command} --budget budget-1.json --format json`.split(' ');
  const { status, stdout } = run(join(builtPackage(), 'bin/tsld-inspect.js'), args, { cwd: released });
  expect(status).toBe(1);
  expect(JSON.parse(stdout)).toMatchObject(sample(name));
});

test('the record of the same link keeps every field and figure', async () => {
  const cwd = temporaryFolder();
  for (const name of ['board.ld', ...cortexM.inputs]) copyFileSync(join(cortexM.cwd, name), join(cwd, name));
  mustRun('arm-none-eabi-ar', ['rcs', 'libconsole.a', 'console.o'], { cwd });
  const args = '-T board.ld --gc-sections start.o main.o libconsole.a -o firmware.elf --report=r.json';
  await link({ args: args.split(' '), cwd });
  // Sentences may be reworded.
  const expected = JSON.parse(readFileSync(join(released, 'link-record-1.json'), 'utf8'), (key, value) => {
    if (key === 'notes') return undefined;
    return ['says', 'whyAddress', 'whyLoadAddress'].includes(key) ? expect.any(String) : value;
  });
  expect(JSON.parse(readFileSync(join(cwd, 'r.json'), 'utf8'))).toMatchObject(expected);
});
