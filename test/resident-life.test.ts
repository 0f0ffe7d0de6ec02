// How a resident linker starts and leaves, and that no mishap of its own spoils or hangs a link.

import * as fs from 'node:fs';
import { join } from 'node:path';
import { commandOf, expectLink, gnuOutput, isRunning, linked, Sandbox, started, until } from './support/resident';
import { builtPackage, temporaryFolder } from './support/system';

const LINK = '$LD a.o -o out';

function copyOfPackage() {
  const copy = temporaryFolder();
  fs.cpSync(builtPackage(), copy, { recursive: true });
  return copy;
}

describe('its life', () => {
  test('it is off by default', () => {
    const box = new Sandbox();
    expectLink(box, 'ordinary', { TSLD_RESIDENT: '' });
    expect(fs.readdirSync(box.temporary)).toEqual([]);
  });

  test('the first link starts it, it holds nothing of the build, and --stop-resident leaves nothing', () => {
    const box = new Sandbox();
    // `cat` ends only when the last holder of its pipe has.
    expect(box.shell(`${LINK} 2>&1 5>&1 200>&1 | cat`)).toMatchObject({ status: 0, stdout: '', way: 'node' });
    expectLink(box, 'shell');
    const processes = [box.dispatcher, ...box.workers];
    expect(processes.map((pid) => fs.readlinkSync(`/proc/${pid}/cwd`))).toEqual(['/', '/']);
    expect([box.homes, ...box.allHomes].map((path) => fs.statSync(path).mode & 0o777)).toEqual([0o700, 0o700]);
    expect(box.shell('$LD --stop-resident; $LD --stop-resident')).toMatchObject({ status: 0, stdout: '', stderr: '' });
    expect(processes.filter(isRunning)).toEqual([]);
    expect(fs.readdirSync(box.temporary)).toEqual([]);
  });

  test('each installation has its own, and a rebuilt one gets another', async () => {
    const box = started();
    const { dispatcher } = box;
    const copy = copyOfPackage();
    const own = { LD: commandOf('shell', copy) };
    expectLink(box, 'node', own);
    expectLink(box, 'shell', own);
    const bundle = join(copy, 'dist/cli.cjs');
    fs.writeFileSync(bundle, fs.readFileSync(bundle, 'utf8').replaceAll('"a.out"', '"b.out"'));
    for (const way of [/node|ordinary/, /shell|node/])
      expect(box.shell('$LD a.o && test -f b.out', own)).toMatchObject({ status: 0, way: expect.stringMatching(way) });
    expect(box.allHomes).toHaveLength(2);
    expect(isRunning(dispatcher)).toBe(true);
  });
});

describe('its folder', () => {
  const giveAway = (path) => {
    // Only root can give a folder away. Anyone else finds one of root's by way of a link.
    if (process.getuid() === 0) return fs.chownSync(path, 12345, 12345);
    fs.renameSync(path, `${path}-moved`);
    fs.symlinkSync('/usr/share', path);
  };

  test.each([
    ['is open to others', (path) => fs.chmodSync(path, 0o777)],
    ["is another's", giveAway],
    ['is a link', (path) => [fs.renameSync(path, `${path}-moved`), fs.symlinkSync(`${path}-moved`, path)]],
  ])('one that %s is not used, and the linker in it leaves', async (_, spoil) => {
    const box = started();
    const { dispatcher } = box;
    spoil(box.homes);
    const ended = box.shell(LINK);
    expect(ended).toMatchObject({ status: 0, stderr: '', way: expect.not.stringMatching('shell') });
    expect(ended.read('out')).toBe(gnuOutput('a.o'));
    await until(() => !isRunning(dispatcher));
  });

  test('nothing is put in one that is open to others', () => {
    const box = new Sandbox();
    fs.mkdirSync(box.homes);
    fs.chmodSync(box.homes, 0o755);
    expectLink(box, 'ordinary');
    expect(fs.readdirSync(box.homes)).toEqual([]);
  });

  test('it may lie deeper than the name of a socket can say', () => {
    const box = new Sandbox({ name: 'deep'.repeat(30) });
    expectLink(box, 'node');
    expectLink(box, 'shell');
  });

  test('a stale one is replaced', async () => {
    const box = started();
    const { dispatcher } = box;
    process.kill(-dispatcher, 'SIGKILL');
    await until(() => !isRunning(dispatcher));
    expectLink(box, 'node');
    expectLink(box, 'shell');
  });
});

describe.each(['shell', 'node'])('in the middle of a link through %s', (client) => {
  test('the worker is killed', async () => {
    const box = started();
    const link = await box.startSlow(client);
    process.kill(link.worker, 'SIGKILL');
    expect(await link.ended).toMatchObject(linked('ordinary', 'slow.o'));
    expectLink(box, 'shell');
  });

  test('the dispatcher is killed, and its worker touches nothing afterwards', async () => {
    const box = started();
    const link = await box.startSlow(client);
    process.kill(box.dispatcher, 'SIGKILL');
    expect(await link.ended).toMatchObject(linked(expect.stringMatching(/node|ordinary/), 'slow.o'));
    fs.writeFileSync(join(link.cwd, 'out'), 'stripped');
    box.release();
    await until(() => !isRunning(link.worker));
    expect(link.read('out')).toBe('stripped');
  });

  test('Ctrl-C ends the client by that signal, and leaves no output', async () => {
    const box = started();
    const link = await box.startSlow(client);
    process.kill(-link.pid, 'SIGINT');
    await until(() => fs.existsSync(join(box.folder, 'interrupted')));
    box.release();
    expect(await link.ended).toEqual({ status: null, signal: 'SIGINT', stderr: '', way: client, out: '' });
    expect(fs.readdirSync(link.cwd).filter((name) => name.startsWith('.'))).toEqual([]);
    expectLink(box, 'shell');
  });

  test('the client is killed, and no output appears', async () => {
    const box = started();
    const link = await box.startSlow(client);
    process.kill(link.pid, 'SIGKILL');
    await link.ended;
    box.release();
    await until(() => !fs.existsSync(join(box.allHomes[0], '0.request')));
    expect(link.read('out')).toBe('old');
  });
});

describe('many links', () => {
  test('none waits for a long one, and the next finds its worker', async () => {
    const box = started();
    const link = await box.startSlow('shell');
    expectLink(box, 'shell');
    const { workers } = box;
    box.release();
    expect(await link.ended).toMatchObject(linked('shell', 'slow.o'));
    expectLink(box, 'shell');
    expect(workers).toHaveLength(2);
    expect(box.workers).toEqual(workers);
  });

  test.each(['before it has started', 'once it runs'])('16 at once, %s', async (when) => {
    const box = when === 'once it runs' ? started() : new Sandbox();
    const argsOf = (i) => ['a.o', `--defsym=number=${i}`, '-z', `odd${i}`];
    const links = Array.from({ length: 16 }, (_, i) => box.start(i % 4 ? 'shell' : 'node', argsOf(i)));
    const ends = await Promise.all(links.map(({ ended }) => ended));
    for (const [i, ended] of ends.entries()) {
      const stderr = expect.stringMatching(new RegExp(`^[^\\n]*odd${i} ignored\\n$`));
      expect(ended).toMatchObject({ status: 0, stderr, out: gnuOutput(...argsOf(i)) });
    }
    expect(ends.some(({ way }) => way !== 'ordinary')).toBe(true);
    expect(box.allHomes).toHaveLength(1);
  });
});
