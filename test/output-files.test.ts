// Where the command line can write, and what a failure or a signal leaves behind.

import * as fs from 'node:fs';
import { join } from 'node:path';
import { prepare } from './support/harness';
import { builtPackage, run } from './support/system';

const files = { 'a.s': '.globl _start; _start: nop', 'bad.s': 'bl absent', 'b.s': '.data; .long 1', 'libb.a': ['b.o'] };
/** Root gives up its right to ignore permissions. */
const AS_USER = process.getuid() === 0 ? 'setpriv --bounding-set=-dac_override --inh-caps=-dac_override' : '';

let inputs;
beforeAll(() => {
  inputs = prepare({ target: 'arm', files }).folder;
});

/** Runs a script in a new folder beside the objects. `$LD` is the linker; `preload` runs in tsld before it starts. */
function shell(script, { linker = `node -r ../preload.js ${builtPackage()}/bin/tsld.js`, preload = '' } = {}) {
  fs.writeFileSync(join(inputs, 'preload.js'), `const fs = require('fs'); ${preload}`);
  const cwd = fs.mkdtempSync(join(inputs, 'run-'));
  const finished = run('bash', ['-c', `umask 022; ${script}`], { cwd, env: { LD: `${AS_USER} ${linker}` } });
  fs.chmodSync(cwd, 0o755);
  return { ...finished, cwd, left: fs.readdirSync(cwd).sort() };
}

describe('as GNU ld does', () => {
  const LIST = `stat -c '%N %a %h' $(ls -A); cksum $(ls -A)`;
  test.each([
    ['a closed folder', 'echo old | tee out out.map; chmod 555 .'],
    ['a link in a closed folder', 'echo old >kept; ln -s kept out; touch out.map; chmod 555 .'],
    ['links to nothing', 'ln -s new out; ln -s step out.map; ln -s new.map step'],
    ['links to files', 'echo old | tee kept kept.map; chmod 640 kept.map; ln -s kept out; ln -s kept.map out.map'],
    ['files with other names', 'echo old | tee out out.map; ln out kept; ln out.map kept.map'],
    ['an empty file that the caller has made', ': >out; chmod 600 out; ln out kept'],
    ['a link to a folder, and a map on standard output', 'ln -s .. out; ln -s /dev/stdout out.map'],
  ])('%s', (_, setUp) => {
    const script = `${setUp}; $LD ../a.o -o out -Map out.map >../printed || exit; [ -L out.map ] && cksum ../printed
      [ "$(readlink out.map)" = /dev/stdout ] && rm out.map; ${LIST}`;
    const [gnu, ours] = [shell(script, { linker: 'arm-none-eabi-ld' }), shell(script)];
    expect(gnu).toMatchObject({ status: 0, stderr: '' });
    expect(ours).toMatchObject({ status: 0, stderr: '', stdout: gnu.stdout });
  });

  test('the dependency file is written although a reference is undefined', () => {
    const script = '$LD ../a.o ../bad.o -o out --dependency-file=out.d; cat out.d';
    expect(shell(script).stdout).toBe(shell(script, { linker: 'arm-none-eabi-ld' }).stdout);
  });

  test('a mount point, which cannot be removed or renamed over', () => {
    const preload = `for (const call of ['unlinkSync', 'renameSync']) {
      const real = fs[call];
      fs[call] = (...paths) => { if (paths.includes('out')) throw Object.assign(Error(), { code: 'EBUSY' }); real(...paths); };
    }`;
    const script = 'echo old >out; $LD ../a.o -o out && arm-none-eabi-ld ../a.o -o gnu && cmp out gnu';
    expect(shell(script, { preload })).toMatchObject({ status: 0, left: ['gnu', 'out'] });
  });

  test('the disk never has to hold two copies', () => {
    const preload = `const write = fs.writeFileSync;
      fs.writeFileSync = (path, ...rest) => { if (/^\\.tsld/.test(path)) fs.writeSync(1, fs.readdirSync('.') + ';'); write(path, ...rest); };`;
    expect(shell('echo old | tee out >map; $LD ../a.o -o out -Map map', { preload }).stdout).toBe(';map;');
  });
});

describe('a failure', () => {
  test.each([
    ['in the link', '$LD ../a.o ../bad.o -o out'],
    ['in the write', 'ulimit -f 1; $LD ../a.o -o out'],
  ])('%s empties an output that cannot be removed', (_, link) => {
    expect(shell(`echo old >out; chmod 555 .; ${link}; echo $?; cat out`).stdout).toBe('1\n');
  });

  test('to print leaves no output', () => {
    const { status, stderr, left } = shell('$LD ../a.o -o out -M >/dev/full');
    expect([status, stderr, left]).toEqual([1, 'tsld: error: cannot write to standard output\n', []]);
  });

  test.each([
    ['a nested response file', 'echo -s >kept; echo @kept >outer', '@outer -o kept'],
    ['a list of symbols', 'echo _start >kept', '--retain-symbols-file=kept -o kept'],
    ['a version script that was not reached', 'echo "{ local: *; };" >kept', '-T absent --version-script=kept -o kept'],
    ['a library that was not reached', 'cp ../libb.a kept', '-T absent -L. -l:kept -o kept'],
    ['another name of an input', 'cp ../b.o kept; ln kept map', 'kept -Map map'],
    ['an object that a script from a pipe names', 'cp ../b.o kept', '<(echo "INPUT(kept)") -o kept'],
    ['the old output, when the map is an input', 'echo old >kept; cp ../b.o b.o', 'b.o -Map b.o -o kept'],
  ])('spares %s', (_, setUp, args) => {
    expect(shell(`${setUp}; cp kept copy; $LD ../a.o ${args}; echo $?; cmp kept copy`)).toMatchObject({
      status: 0,
      stdout: '1\n',
    });
  });
});

test('a file that another one overwrites is told of', () => {
  const { status, stderr } = shell('$LD ../a.o -o out -Map ./out --dependency-file=/dev/null');
  expect([status, stderr.split('\n')[0]]).toEqual([0, 'tsld: the map ./out is lost: the output has the same path']);
});

describe('a signal ends the process and leaves no output', () => {
  const inside = (call, pattern, signal) => `const real = fs.${call};
    fs.${call} = (path, ...rest) => { if (${pattern}.test(path)) process.kill(process.pid, '${signal}'); return real(path, ...rest); };`;
  const link = 'echo old >out; echo _start >list; exec $LD ../a.o --retain-symbols-file=list -o out';

  test.each([
    ['while inputs are read', 'SIGINT', 'openSync', /a\.o$/, ''],
    ['while the link computes', 'SIGHUP', 'openSync', /^list$/, ''],
    ['while the output is written', 'SIGTERM', 'writeFileSync', /^\.tsld-/, ''],
    ['while the map is written, which survives', 'SIGUSR2', 'writeFileSync', /^\.tsld-/, 'map'],
  ])('%s', (_, signal, call, pattern, map) => {
    const preload = inside(call, pattern, signal);
    expect(shell(`${link} ${map && '-Map map'}`, { preload })).toMatchObject({
      signal,
      left: ['list', map].filter(Boolean),
    });
  });

  test.each([
    ['an input', 'pipe', '3>pipe'],
    ['the map', '../a.o -Map pipe @../many', '3<pipe'],
  ])('while %s waits on a pipe', (_, args, open) => {
    fs.writeFileSync(join(inputs, 'many'), '../b.o '.repeat(2000));
    const { stdout, left } = shell(
      `echo old >out; mkfifo pipe; $LD ${args} -o out & exec ${open}; kill $!; wait $!; echo $?`,
    );
    expect([stdout, left]).toEqual(['143\n', ['pipe']]);
  });

  test('but the library installs no handler', () => {
    const program = `process.on('newListener', (name) => console.log(name));
      require('${builtPackage()}').link({ inputs: ['../a.o'], output: 'out' })`;
    expect(shell(`node -e "${program}"`)).toMatchObject({ status: 0, stdout: '', left: ['out'] });
  });
});
