// A resident linker of a test's own, in a temporary folder of its own, and the means to watch it.
//
// Each command's `way` tells who linked: 'shell' if no Node started, 'node' if one started and handed the link over,
// and 'ordinary' if it loaded the linker. The first worker that opens `slow.o` waits there until the test calls `release()`.

import { spawn } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { textOf } from '../../src/cli/resident/protocol';
import { prepare, referenceRelease } from './harness';
import { builtPackage, mustRun, run, temporaryFolder } from './system';

const SPY = `
  const fs = require('fs'), { openSync } = fs, [, script, role] = process.argv, { BOX, LOG } = process.env;
  const isClient = !script.endsWith('resident.cjs');
  if (isClient) fs.appendFileSync(LOG, 'node\\n');
  if (role === 'dispatch') {
    const { prototype } = require('child_process').ChildProcess, { kill } = prototype;
    prototype.kill = function (signal) {
      kill.call(this, signal);
      if (signal === 'SIGTERM') fs.writeFileSync(BOX + '/interrupted', '');
    };
  }
  fs.openSync = (path, ...rest) => {
    if (isClient && /cli\\.cjs$/.test(path)) fs.appendFileSync(LOG, 'ordinary\\n');
    if (role === 'work' && /slow\\.o$/.test(path) && !fs.existsSync(BOX + '/waiting')) {
      fs.appendFileSync(BOX + '/waiting', process.pid + '\\n');
      while (fs.existsSync(BOX) && !fs.existsSync(BOX + '/released')) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
    }
    return openSync(path, ...rest);
  };`;

const files = {
  'a.s': '.globl _start; _start: nop',
  'slow.s': '.data; .long 1',
  'bad.s': 'bl absent',
  'lto.c': { text: 'void _start(void) {}', flags: '-flto' },
};

let inputs;
const sandboxes = new Set();
afterEach(() => {
  for (const box of sandboxes) if (!box.lasting) box.close();
});

export const pause = (ms) => new Promise((resume) => setTimeout(resume, ms));

export async function until(isTrue) {
  for (const end = Date.now() + 60_000; !isTrue(); await pause(10)) {
    if (Date.now() > end) throw new Error(`still false: ${isTrue}`);
  }
}

export const isRunning = (pid) => /^\d+ \(.*\) [^Z]/.test(textOf(`/proc/${pid}/stat`));

/** The two commands: `shell` can do without Node, and `node` is what npm installs. */
export const commandOf = (client, from = builtPackage()) =>
  join(from, client === 'node' ? 'bin/npm/tsld.js' : 'bin/tsld.js');

export class Sandbox {
  folder = temporaryFolder();
  commands = 0;
  dispatchers = new Set();

  /** A `lasting` one outlives the test, and its maker has to close it. */
  constructor({ lasting = false, name = 't', env = {} } = {}) {
    inputs ??= prepare({ target: 'arm', files }).folder;
    this.temporary = join(this.folder, name);
    // The folder that holds the home of each installation.
    this.homes = join(this.temporary, 'tsld-resident-tester');
    fs.mkdirSync(this.temporary);
    fs.writeFileSync(join(this.folder, 'spy.js'), SPY);
    const own = { TMPDIR: this.temporary, USER: 'tester', BOX: this.folder, NODE_OPTIONS: `-r ${this.folder}/spy.js` };
    this.env = {
      ...own,
      TSLD_RESIDENT: '1',
      LD: commandOf('shell'),
      TSLD_GNU_VERSION: referenceRelease().name,
      NODE_EXTRA_CA_CERTS: '',
      ...env,
    };
    this.lasting = lasting;
    sandboxes.add(this);
  }

  /** A new folder with the objects, in which `read(name)` gives a file's text or nothing. */
  #stage(env) {
    const cwd = join(this.folder, `run-${this.commands++}`);
    fs.cpSync(inputs, cwd, { recursive: true });
    const way = () => textOf(`${cwd}.log`).trim().split('\n').at(-1) || 'shell';
    return { cwd, way, read: (name) => textOf(join(cwd, name)), env: { ...this.env, LOG: `${cwd}.log`, ...env } };
  }

  /** Runs a script of bash, in which `$LD` is the linker. */
  shell(script, variables = {}) {
    const { cwd, env, way, read } = this.#stage(variables);
    const finished = run('bash', ['-c', script], { cwd, env, encoding: 'latin1' });
    this.#noteDispatchers();
    return { ...finished, way: way(), read };
  }

  /** Starts a link in a process group of its own, where there is an old `out`. */
  start(client, args) {
    const { cwd, env, way, read } = this.#stage({});
    fs.writeFileSync(join(cwd, 'out'), 'old');
    const child = spawn(commandOf(client), [...args, '-o', 'out'], {
      cwd,
      env: { ...process.env, ...env },
      detached: true,
    });
    let stderr = '';
    child.stderr.on('data', (text) => (stderr += text));
    const ended = new Promise((resolve) =>
      child.on('close', (status, signal) => resolve({ status, signal, stderr, way: way(), out: read('out') })),
    );
    return { pid: child.pid, cwd, read, ended };
  }

  /** Starts a link, and gives it with the `worker` that is in the middle of it. */
  async startSlow(client) {
    const link = this.start(client, ['a.o', 'slow.o']);
    await until(() => textOf(join(this.folder, 'waiting')) !== '');
    this.#noteDispatchers();
    return { ...link, worker: Number.parseInt(textOf(join(this.folder, 'waiting')), 10) };
  }

  release() {
    fs.writeFileSync(join(this.folder, 'released'), '');
  }

  get allHomes() {
    return fs.existsSync(this.homes) ? fs.readdirSync(this.homes).map((name) => join(this.homes, name)) : [];
  }

  get dispatcher() {
    return Number(textOf(join(this.allHomes[0], 'pid')));
  }

  get workers() {
    const isChild = (name) => textOf(`/proc/${name}/stat`).split(') ')[1]?.split(' ')[1] === `${this.dispatcher}`;
    return fs
      .readdirSync('/proc')
      .filter((name) => /^\d+$/.test(name) && isChild(name))
      .map(Number);
  }

  #noteDispatchers() {
    for (const home of this.allHomes) this.dispatchers.add(Number(textOf(join(home, 'pid'))));
  }

  close() {
    this.#noteDispatchers();
    for (const pid of this.dispatchers) {
      if (textOf(`/proc/${pid}/cmdline`).includes(this.homes)) process.kill(-pid, 'SIGKILL');
    }
    sandboxes.delete(this);
  }
}

/** How a link of a.o and those objects ends. */
export const linked = (way, ...objects) => ({ status: 0, stderr: '', way, out: gnuOutput('a.o', ...objects) });

export function expectLink(box, way, variables = {}) {
  const ended = box.shell('$LD a.o -o out', variables);
  expect({ ...ended, out: ended.read('out') }).toMatchObject(linked(way));
}

export function started(options = {}) {
  const box = new Sandbox(options);
  expectLink(box, 'node');
  return box;
}

/** What GNU ld makes of those objects. */
export function gnuOutput(...objects) {
  const output = join(temporaryFolder(), 'out');
  mustRun('arm-none-eabi-ld', [...objects, '-o', output], { cwd: inputs });
  return textOf(output);
}
