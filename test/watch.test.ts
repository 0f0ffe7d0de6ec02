// `watch` and `--watch`, against what editors and builds do to files.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { context, link } from '../src/index';
import { builtPackage, copyOfExample, mustRun } from './support/system';

const INPUTS = ['start.o', 'main.o', 'console.o'];

/** `next()` gives the items in the order of `push`. */
function queue() {
  const items = [];
  const next = async () => {
    while (items.length === 0) await sleep(5);
    return items.shift();
  };
  return { items, next, push: (item) => items.push(item) };
}

function example() {
  const cwd = copyOfExample('cortex-m');
  const at = (path) => join(cwd, path);
  const script = fs.readFileSync(at('board.ld'), 'utf8');
  return { cwd, at, script, withRam: (size) => script.replace('8K', size) };
}

async function watching(options, use) {
  const build = await context({ inputs: INPUTS, script: 'board.ld', ...options });
  const events = queue();
  try {
    await build.watch(events.push);
    await use(events, build);
  } finally {
    await build.dispose();
  }
}

const ramOf = ({ result, error }) => error?.message ?? result.regions[1].length;

test('a save by renaming, a failure, and its repair; and its own files set off nothing', async () => {
  const { cwd, at, withRam } = example();
  const args = ['-Map=out.map', '--dependency-file=out.d'];
  await watching({ cwd, output: 'out.elf', args }, async ({ next, items }) => {
    expect(await next()).toMatchObject({ changed: [] });
    for (const [size, expected] of [
      ['4K', 4096n],
      ['1K', expect.stringContaining('no room is left')],
      ['2K', 2048n],
    ]) {
      fs.writeFileSync(at('board.ld~'), withRam(size));
      fs.renameSync(at('board.ld~'), at('board.ld'));
      const event = await next();
      expect([ramOf(event), event.changed, fs.existsSync(at('out.elf'))]).toEqual([
        expected,
        ['board.ld'],
        !event.error,
      ]);
    }
    await sleep(400);
    expect(items).toEqual([]);
  });
});

test('a rewrite of the same size, straight after the link has read the file', async () => {
  const { cwd, at, withRam } = example();
  await watching({ cwd }, async ({ next }) => {
    await next();
    for (const size of [2, 3, 4]) {
      fs.writeFileSync(at('board.ld'), withRam(`${size}K`));
      expect(ramOf(await next())).toBe(BigInt(size * 1024));
    }
  });
});

test('a half-written object', async () => {
  const { cwd, at } = example();
  const whole = fs.readFileSync(at('main.o'));
  await watching({ cwd }, async ({ next }) => {
    const { result } = await next();
    fs.writeFileSync(at('main.o'), whole.subarray(0, 300));
    expect((await next()).error.message).toContain('main.o');
    fs.appendFileSync(at('main.o'), whole.subarray(300));
    expect(Buffer.compare((await next()).result.bytes, result.bytes)).toBe(0);
  });
});

test('a folder that is missing, appears, is deleted and is made anew', async () => {
  const { cwd, at } = example();
  const fill = () => {
    fs.mkdirSync(at('build'));
    for (const name of [...INPUTS, 'board.ld']) fs.copyFileSync(at(name), at(`build/${name}`));
  };
  await watching({ cwd: join(cwd, 'build'), output: 'out/a.elf' }, async ({ next }) => {
    expect((await next()).error.message).toContain('is not a folder');
    fill();
    expect((await next()).error.message).toContain('cannot open output file');
    fs.mkdirSync(at('build/out'));
    expect(ramOf(await next())).toBe(8192n);
    fs.rmSync(at('build'), { recursive: true });
    expect((await next()).error).toBeDefined();
    fill();
    fs.mkdirSync(at('build/out'));
    expect(ramOf(await next())).toBe(8192n);
  });
});

test('a library that appears, and one that comes to hide it', async () => {
  const { cwd, at } = example();
  const options = { cwd, inputs: INPUTS.slice(0, 2), libraries: ['con'], libraryPaths: ['near', 'far'] };
  mustRun('arm-none-eabi-ar', ['rc', 'made.a', 'console.o'], { cwd });
  await watching(options, async ({ next }) => {
    expect((await next()).error.message).toContain('cannot find -lcon');
    for (const folder of ['far', 'near']) {
      fs.cpSync(at('made.a'), at(`${folder}/libcon.a`));
      expect((await next()).result.filesRead.filter((path) => path.endsWith('.a'))).toEqual([`${folder}/libcon.a`]);
    }
  });
});

test("a script's header that appears, changes and is hidden, in a link with LTO", async () => {
  const { cwd, at, withRam } = example();
  const compiler = ['arm-none-eabi-gcc', '-mcpu=cortex-m3', '-nostdlib', '-flto'];
  mustRun(compiler[0], [...compiler.slice(1), '-c', 'console.c'], { cwd });
  fs.writeFileSync(at('board.ld'), `#include <size.h>\n${withRam('SIZE')}`);
  for (const folder of ['near', 'far']) fs.mkdirSync(at(folder));
  await watching({ cwd, compiler, preprocess: { includePaths: ['near', 'far'] } }, async ({ next }) => {
    expect((await next()).error.message).toContain('size.h');
    for (const [folder, size] of [
      ['far', 2048n],
      ['far', 4096n],
      ['near', 8192n],
    ]) {
      fs.writeFileSync(at(`${folder}/size.h`), `#define SIZE ${size}\n`);
      const event = await next();
      expect([ramOf(event), event.changed]).toEqual([size, [`${folder}/size.h`]]);
    }
  });
});

test('the objects that LTO is told to keep set off nothing', async () => {
  const { cwd } = example();
  const compiler = ['arm-none-eabi-gcc', '-mcpu=cortex-m3', '-nostdlib', '-flto', '-save-temps'];
  mustRun(compiler[0], [...compiler.slice(1), '-c', 'console.c'], { cwd });
  await watching({ cwd, compiler }, async ({ next }) => expect(ramOf(await next())).toBe(8192n));
});

test('each link of a context sees the overlay as it is then, and not the file under it', async () => {
  const { cwd, withRam } = example();
  const overlay = { 'board.ld': withRam('2K'), 'main.o': fs.readFileSync(join(cwd, 'main.o')) };
  await watching({ cwd, overlay }, async ({ next }, build) => {
    expect(ramOf(await next())).toBe(2048n);
    overlay['board.ld'] = withRam('4K');
    const result = await build.link();
    expect(ramOf({ result })).toBe(4096n);
    expect(result.filesRead.sort()).toEqual((await link({ cwd, inputs: INPUTS, script: 'board.ld' })).filesRead.sort());
    overlay['main.o'] = overlay['main.o'].subarray(0, 300);
    await expect(build.link()).rejects.toThrow('main.o');
  });
});

test('what cannot be watched', async () => {
  await expect((await context({ files: {} })).watch(() => {})).rejects.toThrow('nothing to watch');
  await watching({ cwd: example().cwd }, async (_, build) => {
    await expect(build.watch(() => {})).rejects.toThrow('watching already');
    await expect(build.watch()).rejects.toThrow('must be a function');
    await build.dispose();
    await expect(build.watch(() => {})).rejects.toThrow('disposed');
  });
});

test('a listener that throws ends nothing, and dispose lets the process end', () => {
  const program = `process.on('unhandledRejection', (error) => console.log(error.message));
    require(${JSON.stringify(builtPackage())}).context({ inputs: ${JSON.stringify(INPUTS)}, script: 'board.ld' }).then(async (build) => {
      await build.watch(({ changed }) => { if (changed.length > 0) build.dispose(); throw new Error('heard ' + changed); });
      fs.appendFileSync('board.ld', ' ');
    });`;
  expect(mustRun(process.execPath, ['-e', program], { cwd: example().cwd })).toBe('heard \nheard board.ld\n');
});

test('--watch prints how each region changed, and outlives failures', async () => {
  const { cwd, at, script } = example();
  fs.writeFileSync(at('flags'), '-T board.ld');
  const child = spawn(join(builtPackage(), 'bin/tsld.js'), ['--watch', '@flags', ...INPUTS, '-o', 'out.elf'], { cwd });
  const ended = once(child, 'close');
  const printed = queue();
  let stderr = '';
  child.stdout.on('data', (text) => printed.push(`${text}`.replace(/^\d\d:\d\d:\d\d /, '')));
  child.stderr.on('data', (text) => (stderr += text));
  try {
    expect(await printed.next()).toMatch(
      /^linked out.elf\n {2}FLASH +\d+ of 65536 bytes +[\d.]+%\n {2}RAM +\d+ of {2}8192 bytes +[\d.]+%\n$/,
    );
    fs.writeFileSync(at('flags'), '-T board.ld --no-such-option');
    expect(await printed.next()).toBe('the link failed: flags changed\n');
    fs.writeFileSync(at('other.ld'), script.replace('bss_end = .;', '. += 16; bss_end = .;'));
    fs.writeFileSync(at('flags'), '-T other.ld');
    expect(await printed.next()).toMatch(/^linked out.elf: flags changed\n.*%\n {2}RAM .*% {2}\+16\n$/);
  } finally {
    child.kill('SIGINT');
  }
  expect(await ended).toEqual([null, 'SIGINT']);
  expect(stderr).toContain("unrecognized option '--no-such-option'");
  expect(fs.existsSync(at('out.elf'))).toBe(true);
});
