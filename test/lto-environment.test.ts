// LTO starts the compiler in the middle of a link: what reaches it, what comes back, and what may happen meanwhile.

import * as fs from 'node:fs';
import { join } from 'node:path';
import { prepare } from './support/harness';
import { builtPackage, run } from './support/system';

const files = {
  'a.c': 'extern long long v; extern int d; int _start(int x) { return v + x / d; }',
  'b.c': 'char v = 3;',
  'd.s': '.globl d; .data; d: .long 1; .fill 300000',
  'div.s': '.globl __aeabi_idiv; __aeabi_idiv: bx lr',
  'large.a': ['d.o', 'div.o'],
  'ir.a': ['b.o'],
};
const GCC = 'arm-none-eabi-gcc -O2 -flto -nostdlib a.o ir.a large.a -o out';

let cwd;
beforeAll(() => {
  cwd = prepare({ target: 'arm', files, ccFlags: '-O2 -flto -g' }).folder;
  for (const name of ['tools', 'temporary', 'gnu']) fs.mkdirSync(join(cwd, name));
  // gcc would take the ld of its own installation, whichever is first on PATH.
  fs.writeFileSync(join(cwd, 'gnu/ld'), '#!/bin/sh\nexec arm-none-eabi-ld "$@"\n', { mode: 0o755 });
});

const shell = (script, env) => run('bash', ['-c', `rm -f out; ${script}`], { cwd, env });
const withTsld = (script, env = {}) => shell(script, { GCC: `${GCC} -B${builtPackage()}/dist/bin/`, ...env });

/** `action` runs while the compiler does. `$TSLD` is the linker's process. */
function meanwhile(action, after = '') {
  const as = `#!/bin/bash\nTSLD=$(cat pid); ${action}; exec arm-none-eabi-as "$@"\n`;
  fs.writeFileSync(join(cwd, 'tools/as'), as, { mode: 0o755 });
  fs.writeFileSync(join(cwd, 'pid.js'), "require('fs').writeFileSync('pid', String(process.pid))");
  return withTsld(`echo old >out; $GCC -w -Btools/; ${after}`, { NODE_OPTIONS: '-r ./pid.js', TMPDIR: 'temporary' });
}

test.each([
  ['coloured messages, under -w too', '$GCC -fdiagnostics-color=always -Wl,-w'],
  ['a TMPDIR that does not exist', 'TMPDIR=absent $GCC'],
  [
    'a TMPDIR and an option that are not UTF-8',
    "mkdir -p $'\\xe9'; TMPDIR=$PWD/$'\\xe9' $GCC -g -fdebug-prefix-map=$PWD=$'\\xe9'",
  ],
  ["make's job slots", "printf 'all:\\n\\t+$(GCC) -w -flto=jobserver -flto-partition=max' | make -s -j2 -f -"],
  ['job slots that make has withheld', "MAKEFLAGS='-j2 --jobserver-auth=4,5' $GCC -w -flto=jobserver"],
  ['the dependency file', "$GCC -w -g -Wl,--dependency-file=out.d; sed 's/cc[[:alnum:]]\\{6\\}/X/' out.d"],
])('as with GNU ld: %s', (_, command) => {
  const script = `${command} && cksum out`;
  const gnu = shell(script, { GCC: `${GCC} -Bgnu/` });
  expect(gnu.status).toBe(0);
  expect(withTsld(script)).toEqual(gnu);
});

test("in JSON, each of the compiler's messages is a record without colours", () => {
  const records = JSON.parse(withTsld('$GCC -fdiagnostics-color=always -Wl,--diagnostics-format=json').stderr);
  expect(records[0]).toEqual({
    severity: 'info',
    id: 'lto-compiler',
    text: "a.c:1:18: warning: type of 'v' does not match original declaration [-Wlto-type-mismatch]",
    notes: [{ text: expect.stringMatching(/^ +1 \| extern long long v;.*\n.*\^$/) }],
  });
});

test.each([
  ['replaced', 'large.a', 'cp large.a new.a; mv new.a large.a'],
  ['rewritten', 'large.a', 'cp large.a new.a; cat new.a >large.a'],
  ['replaced, and has IR', 'ir.a', 'cp ir.a new.a; mv new.a ir.a'],
])('an archive that is %s stops the link', (_, name, action) => {
  expect(meanwhile(action).stderr).toContain(`tsld: error: ${name} has changed during the link`);
  expect(fs.existsSync(join(cwd, 'out'))).toBe(false);
});

test('a signal leaves neither the old output nor a temporary file of tsld', () => {
  const { stderr } = meanwhile('kill $TSLD; while kill -0 $TSLD 2>/dev/null; do sleep 0.05; done');
  expect(stderr).toContain('terminated with signal 15');
  expect(fs.existsSync(join(cwd, 'out'))).toBe(false);
  expect(fs.readdirSync(join(cwd, 'temporary')).filter((name) => name.includes('tsld'))).toEqual([]);
});
