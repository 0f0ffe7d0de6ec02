import * as fs from 'node:fs';
import { join } from 'node:path';
import * as library from '../src/index';
import { cortexM, digest, digestOfFile, powerpc } from './support/examples';
import { referenceRelease } from './support/reference';
import { builtPackage, copyOfExample, mustRun, root, temporaryFolder, tsld } from './support/system';

const { link, LinkError } = library;
const gnuVersion = referenceRelease().name;
const failure = (options) =>
  link(options).then(
    () => 'it linked',
    (error) => error,
  );

test('the public surface is what the manual lists', () => {
  expect(Object.keys(library).sort()).toEqual(['LinkError', 'context', 'formatDiagnostic', 'link']);
});

describe.each([cortexM, powerpc])('$name', (example) => {
  const { inputs, args, cwd } = example;

  test("the three forms give GNU ld's bytes", async () => {
    const results = [
      await link({ inputs, script: 'board.ld', gcSections: true, cwd, gnuVersion }),
      await link({ args, cwd, gnuVersion }),
      await link({ args, files: example.files(), gnuVersion }),
    ];
    expect(results.map(({ bytes }) => digest(bytes))).toEqual(Array(3).fill(digestOfFile(example.linkWithGnu())));
  });

  test('the symbols are those that nm lists', async () => {
    const { symbols } = await link({ args, cwd, gnuVersion });
    const listed = mustRun(`${example.prefix}nm`, ['-j', '--special-syms', example.linkWithGnu()]);
    expect(symbols.map(({ name }) => name).sort()).toEqual(listed.trim().split('\n').sort());
  });

  test("the images are objcopy's", async () => {
    const result = await link({ args, cwd, gnuVersion });
    const [elf, folder] = [example.linkWithGnu(), temporaryFolder()];
    const objcopy = (format) => {
      mustRun(`${example.prefix}objcopy`, ['-O', format, elf, 'image'], { cwd: folder });
      return digestOfFile(join(folder, 'image'));
    };
    const images = [result.toBinary(), result.toIntelHex(), result.toSRecords({ name: 'image' })];
    expect(images.map(digest)).toEqual(['binary', 'ihex', 'srec'].map(objcopy));
  });
});

test('the result describes the layout', async () => {
  const { sections, regions, symbols, entry, map, warnings } = await link({ args: cortexM.args, cwd: cortexM.cwd });
  const section = (name) => sections.find((found) => found.name === name);
  const symbol = (name) => symbols.find((found) => found.name === name);
  const loadAddress = symbol('data_load').value;
  expect(section('.data')).toEqual({
    name: '.data',
    address: 0x20000000n,
    loadAddress,
    size: 24n,
    alignment: 4n,
    allocated: true,
    loaded: true,
    writable: true,
    executable: false,
    region: 'RAM',
    loadRegion: 'FLASH',
  });
  expect(section('.bss')).toMatchObject({ allocated: true, loaded: false });
  expect(section('.debug_info')).toMatchObject({ allocated: false, loaded: false });
  expect(regions).toEqual([
    { name: 'FLASH', origin: 0n, length: 0x10000n, used: loadAddress + 24n },
    { name: 'RAM', origin: 0x20000000n, length: 0x2000n, used: 28n },
  ]);
  expect(symbol('reset')).toMatchObject({
    value: entry,
    binding: 'global',
    type: 'function',
    section: '.text',
    defined: true,
  });
  expect(map).toContain('Linker script and memory map');
  expect(warnings).toEqual([]);
});

test('the named options mean what their flags mean', async () => {
  const { bytes } = await link({
    cwd: powerpc.cwd,
    script: ['board.ld'],
    inputs: ['start.o', 'main.o'],
    libraries: ['length'],
    libraryPaths: ['.'],
    emulation: 'elf32ppc',
    gnuVersion,
    entry: 'main',
    defineSymbols: { a: 1, b: 2n, c: 'main + 4' },
  });
  const output = join(temporaryFolder(), 'out');
  const flags =
    '-m elf32ppc -e main -L. --defsym a=1 --defsym b=2 --defsym c=main+4 -T board.ld start.o main.o -llength';
  mustRun('powerpc-linux-gnu-ld', [...flags.split(' '), '-o', output], { cwd: powerpc.cwd });
  expect(digest(bytes)).toBe(digestOfFile(output));
});

test('without an output path nothing is written, and with one the file is', async () => {
  const cwd = copyOfExample('cortex-m');
  const before = fs.readdirSync(cwd);
  const { files } = await link({ args: [...cortexM.args, '-Map=out.map'], cwd });
  expect(Object.keys(files)).toEqual(['out.map']);
  expect(fs.readdirSync(cwd)).toEqual(before);
  const { bytes } = await link({ args: cortexM.args, cwd, output: 'é.elf' });
  expect(digestOfFile(join(cwd, 'é.elf'))).toBe(digest(bytes));
});

test('with files, the disk is neither read nor written', async () => {
  const cwd = copyOfExample('cortex-m');
  const { files, bytes } = await link({ args: cortexM.args, cwd, output: 'out', files: cortexM.files() });
  expect(digest(files.out)).toBe(digest(bytes));
  expect(fs.existsSync(join(cwd, 'out'))).toBe(false);
  await expect(link({ inputs: [join(cwd, 'main.o')], files: {} })).rejects.toThrow('cannot find');
});

test('a failed link rejects with its diagnostics and its map', async () => {
  const files = cortexM.files();
  files['board.ld'] = files['board.ld'].toString().replace('64K', '64');
  const error = await failure({ args: cortexM.args, files });
  expect(error).toBeInstanceOf(LinkError);
  expect(error.message).toMatch(/region `FLASH' overflowed by \d+ bytes/);
  expect(error.diagnostics).toContainEqual(
    expect.objectContaining({ severity: 'error', text: expect.stringContaining('overflowed') }),
  );
  expect(error.map).toContain('Memory Configuration');
});

test.each([
  [undefined, 'the options must be an object'],
  [['a.o'], 'the options must be an object'],
  [{ gcSection: true }, /unknown option `gcSection'\n.*did you mean `gcSections'/],
  [{ toString: true }, "unknown option `toString'"],
  [{ inputs: 'a.o' }, "`inputs' must be an array"],
  [{ args: [1] }, "`args' must be an array of strings"],
  [{ gcSections: 'yes' }, 'must be true or false'],
  [{ files: new Map() }, "`files' must be an object"],
  [{ files: { 'a.o': [1] } }, "`files' must be an object"],
  [{ defineSymbols: { a: 1.5 } }, 'safe integers'],
  [{ cwd: join(root, 'package.json') }, 'is not a folder'],
  [{ args: ['--version'] }, 'only for the command line'],
  [{ args: ['--gc-sectons'] }, 'unrecognized option'],
  [{}, 'no input files'],
])('%j is refused', async (options, message) => {
  const error = await failure(options);
  expect(error).toBeInstanceOf(LinkError);
  expect(error.message).toMatch(message);
});

test('the image methods check their options and throw LinkErrors', async () => {
  const result = await link({ args: powerpc.args, cwd: powerpc.cwd });
  expect(() => result.toUf2({ familyId: 1 })).toThrow("unknown option `familyId'");
  expect(() => result.toUf2({ family: -1 })).toThrow(LinkError);
  expect(() => result.toBinary({ maxGap: 16 })).toThrow(LinkError);
});

test('200 links in one process, some at once, match fresh processes, and memory does not grow', () => {
  const jobs = [cortexM, powerpc].flatMap(({ args, cwd }) =>
    [args, [...args, '-q']].map((args) => ({ args, cwd, gnuVersion })),
  );
  const fresh = jobs.map(({ args, cwd }) => {
    const output = join(temporaryFolder(), 'out');
    expect(tsld([...args, '-o', output], { cwd }).status).toBe(0);
    return digestOfFile(output);
  });
  const program = `
    const { link } = require(${JSON.stringify(join(builtPackage(), 'dist/index.cjs'))});
    const jobs = ${JSON.stringify(jobs)};
    const seen = jobs.map(() => new Set());
    const one = async (job, i) => seen[i].add(require('node:crypto').createHash('sha256').update((await link(job)).bytes).digest('hex'));
    async function afterLinks(count) {
      for (let done = 0; done < count; done += 2 * jobs.length) {
        await Promise.all(jobs.map(one));
        for (const [i, job] of jobs.entries()) await one(job, i);
      }
      for (let i = 0; i < 3; i++) await new Promise((done) => setTimeout(done, 10, gc()));
      const { heapUsed, arrayBuffers } = process.memoryUsage();
      return heapUsed + arrayBuffers;
    }
    (async () => {
      const warm = await afterLinks(200);
      const growth = (await afterLinks(200)) - warm;
      console.log(JSON.stringify({ growth, digests: seen.map((set) => [...set]) }));
    })();`;
  // With no compilers but the interpreter, the heap holds no machine code, which would grow as functions warm up.
  const { growth, digests } = JSON.parse(
    mustRun(process.execPath, ['--expose-gc', '--no-opt', '--no-sparkplug', '-e', program]),
  );
  expect(digests).toEqual(fresh.map((hash) => [hash]));
  expect(growth).toBeLessThan(200 * 2048);
});

test('a short run of the fuzzer finds no crash', () => {
  const args = [join(root, 'scripts/fuzz.mjs'), '--seed', '1', '--runs', '1500', '--package', builtPackage()];
  expect(mustRun(process.execPath, args, { timeout: 170_000 })).toMatch(/1500 runs, [1-9]\d+ linked, 0 failures/);
}, 180_000);
