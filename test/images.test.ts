import * as fs from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { imageOfElf } from '../src/images/image';
import { link } from '../src/index';
import { cortexM, digest, digestOfFile } from './support/examples';
import { prepare, tsldOnly } from './support/harness';
import { builtPackage, copyOfExample, mustRun, run } from './support/system';

const FORMATS = { bin: 'binary', hex: 'ihex', srec: 'srec' };
const NAMES = ['.s0', '.s1', '.s2', '.s3', '.s4'];
const ids = ({ diagnostics }) => diagnostics.map(({ id }) => id);

describe("images have objcopy's bytes", () => {
  const section = fc.record({
    kind: fc.constantFrom('stored', 'stored', 'copied', 'copied', 'empty', 'zeroed'),
    size: fc.integer({ min: 1, max: 70 }),
    gap: fc.oneof(fc.constant(0), fc.nat(40), fc.nat(30_000)),
  });
  const cases = fc.record({
    origin: fc.constantFrom(0, 0xc000, 0xfc000, 0x0800_c000),
    sections: fc.array(section, { minLength: 5, maxLength: 5 }),
    order: fc.shuffledSubarray([0, 1, 2, 3, 4], { minLength: 5 }),
    gapFill: fc.option(fc.constantFrom(0, 0xff, 0x5a), { nil: undefined, freq: 3 }),
    pad: fc.option(fc.nat(90_000), { nil: undefined, freq: 2 }),
    patterns: fc.subarray(['.s0', '.s[12]', '.*4', '!.s2']),
  });

  /** The sections lie in flash in one order, and in the script in another. */
  function scriptOf({ origin, sections, order }) {
    let address = origin;
    const lines = sections.map(({ kind, size, gap }, i) => {
      const at = address + gap;
      address = at + 4 + size;
      const runsAt = kind === 'copied' ? 0x2000_0000 + 0x100 * i : at;
      const body = kind === 'empty' ? `here${i} = .; . = .; KEEP(*(.none${i}))` : `*(${NAMES[i]}) . += ${size}; `;
      return `${NAMES[i]} ${runsAt} ${kind === 'zeroed' ? '(NOLOAD)' : ''} : AT(${at}) SUBALIGN(1) { ${body} } =0x0${i + 1}`;
    });
    return `SECTIONS { ${order.map((i) => lines[i]).join('\n')} /DISCARD/ : { *(*) } }`;
  }

  test.each([
    ['ARM', 'arm', '', '', 'nop'],
    ['ARM BE8', 'arm', '-EB -march=armv7-a', '-EB --be8', 'nop'],
    ['PowerPC', 'ppc', '', '', 'nop'],
    ['AArch64', 'aarch64', '', '', 'nop'],
    ['64-bit PowerPC', 'ppc64', '', '', '.long 0x01020304'],
  ])('on %s', async (title, target, asFlags, flags, code) => {
    const source = NAMES.map((name, i) => `.section ${name},"ax"; ${code}; .section .none${i},"a"`).join('\n');
    const { folder, args, tool, prefix } = prepare({
      target,
      asFlags,
      files: { 'a.s': source },
      script: '',
      args: flags,
    });
    const property = fc.asyncProperty(cases, async (c) => {
      fs.writeFileSync(join(folder, 'link.ld'), scriptOf(c));
      const shaping = [
        ...(c.gapFill === undefined ? [] : [`--gap-fill=${c.gapFill}`]),
        ...(c.pad === undefined ? [] : [`--pad-to=${c.origin + c.pad}`]),
      ];
      const patterns = c.patterns.length > 0 && c.patterns.every((text) => text[0] === '!') ? [] : c.patterns;
      const images = Object.keys(FORMATS).map((extension) => ({ path: `x.${extension}`, sections: patterns }));
      const { files } = await link({ args: [...args, '-e', '0x101', ...shaping], images, cwd: folder }).catch(
        (error) => {
          fc.pre(run(`${prefix}ld`, args, { cwd: folder }).status === 0);
          throw error;
        },
      );
      // An empty section may seem to be loaded anywhere, and objcopy would fill gigabytes to reach it.
      const { chunks, empty } = imageOfElf(files.out);
      fc.pre([...chunks, ...empty].every(({ address }) => Math.abs(Number(address) - c.origin) < 2 ** 20));
      // objcopy cannot pad an image that has no bytes.
      fc.pre(c.pad === undefined || files['x.bin'].length > 0);
      for (const [extension, format] of Object.entries(FORMATS)) {
        const name = `x.${extension}`;
        expect(digestOfFile(join(folder, name))).toBe(digest(files[name]));
        tool(['objcopy', '-O', format, ...shaping, ...patterns.flatMap((text) => ['-j', text]), 'out', name].join(' '));
        expect([name, digest(files[name])]).toEqual([name, digestOfFile(join(folder, name))]);
      }
    });
    await fc.assert(property, { seed: title.length + target.length, numRuns: 12, endOnFailure: true });
  });
});

describe('a program in two chips', () => {
  const board = {
    target: 'arm',
    files: { 'a.s': '.word 1; .data; .word 2; .section .fonts,"a"; .word 3' },
    script: `MEMORY { FLASH : o = 0x8000000, l = 1K  QSPI : o = 0x90000000, l = 1K  RAM : o = 0x20000000, l = 1K }
      REGION_ALIAS("EXTERNAL", QSPI)
      SECTIONS { .text : { *(.text) } > FLASH  .fonts : { *(.fonts) } > QSPI  .data : { *(.data) } > RAM AT> FLASH }`,
  };
  const linked = async (args) => (await tsldOnly({ ...board, args: `-e 0 ${args}` })).result;

  test('has an image for each region, by load address, and each has its own padding', async () => {
    const { files } = await linked(
      '--gap-fill=0xff --pad-to=0x8000009 --image=in.bin --image-region=FLASH ' +
        '--image=ex.bin --image-region=EXTERNAL --image-pad-to=0x90000006 --image=rest.bin --image-section=!.fonts',
    );
    expect([...files['in.bin']]).toEqual([1, 0, 0, 0, 2, 0, 0, 0, 0xff]);
    expect([...files['ex.bin']]).toEqual([3, 0, 0, 0, 0xff, 0xff]);
    expect(files['rest.bin']).toEqual(files['in.bin']);
  });

  test('an empty section in RAM neither draws the fill there nor stops the padding', async () => {
    const script = 'SECTIONS { .text 0x8000000 : { *(.text) } .data 0x20000000 : { here = .; . = .; KEEP(*(.data)) } }';
    const args = '-e 0 --gap-fill=0xff --pad-to=0x8000006 --image=x.bin';
    const { result } = await tsldOnly({ target: 'arm', files: { 'a.s': '.word 1' }, script, args });
    expect(imageOfElf(result.bytes).empty).toMatchObject([{ address: 0x2000_0000n }]);
    expect([...result.files['x.bin']]).toEqual([1, 0, 0, 0, 0xff, 0xff]);
  });

  test('a UF2 page is filled up with the byte of --gap-fill', async () => {
    const { files } = await linked('--gap-fill=0xee --uf2-family=stm32f4 --image=x.uf2 --image-region=QSPI');
    expect([...files['x.uf2'].subarray(32, 288)]).toEqual([3, 0, 0, 0, ...Array(252).fill(0xee)]);
  });

  test('a choice that matches nothing is pointed out', async () => {
    const result = await linked('--image=x.bin --image-section=.font');
    expect(ids(result)).toEqual(['image-section-unmatched', 'image-empty']);
    expect(result.diagnostics[0].notes[0].text).toContain('.fonts');
  });

  test.each([
    ['--image=x.bin', /gap of \d+ bytes between `.data' and `.fonts'.*--image=x.bin.*--image-region/s],
    ['--image=x.hex --gap-fill=0', /filled image would have a gap/],
    ['--image=x.hex --pad-to=0xf0000000', /padding the image to 0xf0000000/],
    ['--image=x.hex --image-region=ROM', /`ROM' of the image x.hex is not declared.*FLASH, QSPI, RAM/s],
    ['--image=x.hex --image-region=RAM --image-region=QSPI', /only one region/],
    ['--image-region=RAM --image=x.hex', /--image-region must follow/],
    ['--image=x.img', /unknown kind of image/],
    ['--image=x.hex --image=./x.hex', /same path/],
    ['--image=x.hex -o x.hex', /same path/],
    ['--image=x.hex -r', /-r and --image/],
    ['--gap-fill=256', /one byte/],
    ['--pad-to=', /invalid address/],
    ['--pad-to=-1', /invalid address/],
  ])('%s is refused', (args, message) => expect(linked(args)).rejects.toThrow(message));
});

describe('the library', () => {
  const named = { inputs: cortexM.inputs, script: 'board.ld', gcSections: true };

  test('gives the images of a link in memory, and its methods fill as they do', async () => {
    const images = ['a.bin', { path: 'a.hex', region: 'FLASH' }, 'a.uf2', { path: 'b.bin', padTo: 0x500n }];
    const options = { ...named, files: cortexM.files(), images, gapFill: 0xff, padTo: 0x400, uf2Family: 'rp2040' };
    const result = await link(options);
    expect(Object.keys(result.files)).toEqual(['a.bin', 'a.hex', 'a.uf2', 'b.bin']);
    expect([result.files['a.bin'].length, result.files['b.bin'].length]).toEqual([0x400, 0x500]);
    expect(digest(result.toBinary())).toBe(digest(result.files['a.bin']));
    expect(digest(result.toIntelHex())).toBe(digest(result.files['a.hex']));
    expect(digest(result.toUf2())).toBe(digest(result.files['a.uf2']));
    expect(result.diagnostics).toEqual([]);
  });

  test.each([
    { images: 'a.bin' },
    { images: [{}] },
    { images: [{ path: 'a.bin', regoin: 'FLASH' }] },
    { images: [{ path: 'a.bin', sections: '.text' }] },
    { checksums: [{ algorithm: 'crc32', start: 0, end: 4 }] },
    { gapFill: 256 },
    { padTo: 0.5 },
  ])('refuses %j', (options) =>
    expect(link({ ...named, files: cortexM.files(), ...options })).rejects.toThrow(/option `\w+' must be/),
  );
});

describe('an ELF file with the name of an image', () => {
  const noticeOf = async (...args) =>
    (await link({ args, files: { ...cortexM.files(), 'hex.ld': 'OUTPUT_FORMAT(ihex)' } })).diagnostics.find(
      ({ id }) => id === 'elf-named-as-image',
    );

  test.each(['x.hex', 'x.srec', 'x.UF2', 'x.bin'])('%s points to --image', async (name) => {
    const { severity, notes } = await noticeOf(...cortexM.args, '--fatal-warnings', '-o', name);
    expect([severity, notes[0].text]).toEqual(['info', expect.stringContaining(`-o x.elf --image=${name}`)]);
  });

  test.each([
    ['--oformat gives the format', [...cortexM.args, '--oformat=ihex', '-o', 'x.hex']],
    ['the script gives it', [...cortexM.args, '-T', 'hex.ld', '-o', 'x.hex']],
    ['a program with no MEMORY is called .bin', ['console.o', '-e', 'stop', '-o', 'x.bin']],
    ['it is a partial link', ['console.o', '-r', '-o', 'x.hex']],
    ['-w is given', [...cortexM.args, '-w', '-o', 'x.hex']],
  ])('gets no notice when %s', async (_, args) => expect(await noticeOf(...args)).toBeUndefined());
});

describe('on the command line, the output and its images all appear, or none', () => {
  const ALL = ['x.bin', 'x.elf', 'x.hex'];
  const ARGS = [...cortexM.args, '-o', 'x.elf', '--image=x.bin', '--image=x.hex', '-Map=x.map', '--report=x.json'];
  let cwd;
  const tsld = (args, ...node) =>
    run(process.execPath, [...node, join(builtPackage(), 'bin/tsld.js'), ...args], { cwd });
  const present = () => fs.readdirSync(cwd).filter((name) => /^x\.|^\./.test(name));
  beforeEach(() => {
    cwd = copyOfExample('cortex-m');
    for (const name of ALL) fs.writeFileSync(join(cwd, name), 'stale');
  });

  test("the ELF file stays GNU ld's, and is the newest", () => {
    expect(tsld([...ARGS, '--gap-fill=0xff'])).toMatchObject({ status: 0, stderr: '' });
    expect(digestOfFile(join(cwd, 'x.elf'))).toBe(digestOfFile(cortexM.linkWithGnu()));
    const [bin, elf, hex] = ALL.map((name) => fs.statSync(join(cwd, name)));
    expect(elf.mtimeMs).toBeGreaterThanOrEqual(Math.max(bin.mtimeMs, hex.mtimeMs));
    expect(hex.mode & 0o111).toBe(0);
  });

  test.each([
    ['the link fails', ['--require-defined=nothing']],
    ['an image cannot be made', ['--image=y.bin', '--pad-to=0x20000000']],
    ['a checksum has no room', ['--checksum=crc32:0:4:0x8000']],
    ['the last image cannot be written', ['--image=missing/y.srec']],
  ])('when %s, only the map and the report are left', (_, more) => {
    expect(tsld([...ARGS, ...more]).status).toBe(1);
    expect(present()).toEqual(['x.json', 'x.map']);
  });

  test('when the output cannot be written, the images go again', () => {
    fs.rmSync(join(cwd, 'x.elf'));
    expect(tsld([...ARGS, '-o', 'missing/x.elf']).stderr).toContain('cannot open output file');
    expect(present()).toEqual(['x.json', 'x.map']);
  });

  test('when an input is missing, the stale ones go', () => {
    expect(tsld([...ARGS, 'missing.o']).status).toBe(1);
    expect(present()).toEqual([]);
  });

  test('a signal between two of them leaves none', () => {
    const hook = `const fs = require('fs'), { renameSync } = fs;
      fs.renameSync = (from, to) => { renameSync(from, to); if (String(to).endsWith('x.bin')) process.kill(process.pid); };`;
    fs.writeFileSync(join(cwd, 'hook.cjs'), hook);
    expect(tsld(ARGS, '-r', './hook.cjs').signal).toBe('SIGTERM');
    expect(present()).toEqual(['x.json', 'x.map']);
  });

  test('an image that is also an input is refused, and nothing is touched', () => {
    expect(tsld([...ARGS, '-b', 'binary', './x.bin']).stderr).toContain('is the same as output file x.bin');
    expect(present().map((name) => fs.readFileSync(join(cwd, name), 'utf8'))).toEqual(['stale', 'stale', 'stale']);
  });

  test('--pad-to with no image is pointed out, and pads --oformat', () => {
    expect(tsld([...cortexM.args, '--pad-to=0x800']).stderr).toContain('--pad-to has no effect');
    mustRun(join(builtPackage(), 'bin/tsld.js'), [...cortexM.args, '--pad-to=0x800', '--oformat=binary'], { cwd });
    expect(fs.statSync(join(cwd, 'a.out')).size).toBe(0x800);
  });
});
