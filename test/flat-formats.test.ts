import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { toBinary } from '../src/images/binary';
import { imageOfElf } from '../src/images/image';
import { toIntelHex } from '../src/images/intel-hex';
import { toSRecords } from '../src/images/s-records';
import { toUf2 } from '../src/images/uf2';
import { expectSame, gnuOnly, tsldOnly } from './support/harness';
import { mustRun } from './support/system';

const files = {
  'a.s': '.globl _start; _start: .fill 37, 1, 0x11; .data; .fill 21, 1, 0x22; .bss; .space 9',
  'b.s': '.p2align 4; .fill 8, 1, 0x33; .section .tdata,"awT"; .long 7',
};
const at = (text, data) => `SECTIONS { .text ${text} : { *(.text) } .data ${data} { *(.data) } .bss : { *(.bss) } }`;

const LAYOUTS = [
  ['at 0', at(0, ':')],
  ['in the first MiB, across a window', at(0x2fff0, ':')],
  ['across the first MiB', at(0xffff0, ':')],
  ['with 24-bit addresses', at(0x800000, '0x820001 :')],
  ['loaded elsewhere than it runs', at(0x08000000, '0x20000000 : AT(0x08000100)')],
  ['loaded out of order', at(0x110000, '0x20000000 : AT(0x10010)')],
  ['at the top of memory', at(0xffffff00, ':')],
  ['with NOLOAD', at(0x1000, '0x20000000 (NOLOAD) :').replace('.bss :', '/DISCARD/ : { *(.tdata) } .bss :')],
  [
    'with a segment whose AT overrides the sections',
    `PHDRS { all PT_LOAD AT(0x5000); } ${at(0x1000, ':').replace('}', '} :all')}`,
  ],
];

function objcopy(format, folder, name = 'flat') {
  mustRun('arm-none-eabi-objcopy', ['-I', 'elf32-little', '-O', format, 'out', name], { cwd: folder });
  return readFileSync(join(folder, name), 'latin1');
}
const text = (bytes) => Buffer.from(bytes).toString('latin1');

test.each(LAYOUTS)("an image %s is objcopy's in each format", (_, script) => {
  const { written, folder } = gnuOnly({ target: 'arm', files, script, args: '-e _start' });
  const image = imageOfElf(written.out);
  const name = 'a-name-that-is-longer-than-the-forty-characters-kept';
  expect(text(toIntelHex(image))).toBe(objcopy('ihex', folder));
  expect(text(toSRecords(image, name))).toBe(objcopy('srec', folder, name));
  expect(text(toBinary(image)) === objcopy('binary', folder)).toBe(true);
});

describe.each(['binary', 'ihex', 'srec'])('--oformat %s', (format) => {
  const script =
    'SECTIONS { .text 0x1000 : { *(.text) LONG(5) . += 3; } =0xff .data 0x2000 : AT(0x1080) { *(.data .bss) } }';

  test("for ARM is objcopy's", async () => {
    const c = { target: 'arm', files, script };
    const { output } = await tsldOnly({ ...c, args: `--oformat ${format} -o flat` });
    expect(readFileSync(output, 'latin1')).toBe(objcopy(format, gnuOnly(c).folder));
  });

  test("for PowerPC is GNU ld's own, which starts a line at each piece of a section", () =>
    expectSame({
      target: 'ppc',
      files: { ...files, 'b.s': '.p2align 4; nop' },
      script,
      args: `--oformat ${format}`,
      map: false,
    }));
});

const chunk = (section, address, length) => ({ section, address, bytes: new Uint8Array(length).fill(0xab) });

describe('limits', () => {
  const image = { entry: 0n, chunks: [chunk('.text', 0x08000000n, 16), chunk('.data', 0x20000000n, 4)] };

  test('a binary that spans flash and RAM is refused, with both sections and the cure', async () => {
    const c = { target: 'arm', files, script: at(0x08000000, '0x20000000 :'), args: '--oformat binary' };
    await expect(tsldOnly(c)).rejects.toThrow(/between `\.text' and `\.data'.*NOLOAD.*AT>.*--max-image-gap/s);
  });

  test('--max-image-gap is the widest gap allowed', async () => {
    const c = { target: 'arm', files: { 'a.s': '.byte 1; .data; .byte 2' }, script: at(0, '0x101 :') };
    await expect(tsldOnly({ ...c, args: '--oformat binary --max-image-gap=255' })).rejects.toThrow('gap of 256 bytes');
    expect((await tsldOnly({ ...c, args: '--oformat binary --max-image-gap=256' })).result.files.out).toHaveLength(258);
  });

  test('the formats that leave gaps out have no such limit', () => {
    expect(() => toBinary(image)).toThrow('gap');
    expect(toUf2(image)).toHaveLength(1024);
    expect(text(toIntelHex(image))).toContain(':020000042000DA');
  });

  test('a binary of 2 GiB is refused even when gaps are allowed', () => {
    const wide = { entry: 0n, chunks: [chunk('.a', 0n, 1), chunk('.b', 0xf0000000n, 1)] };
    expect(() => toBinary(wide, Infinity)).toThrow('the limit is 2147483647');
  });

  test.each([toIntelHex, (image) => toSRecords(image, ''), toUf2])(
    '32-bit formats refuse what is past 4 GiB',
    (write) => {
      expect(() => write({ entry: 0n, chunks: [chunk('.far', 0xfffffffen, 4)] })).toThrow(/`\.far' .* out of range/);
      const extended = write({ entry: 0n, chunks: [chunk('.text', 0xffffffff80000000n, 4)] });
      expect(extended).toEqual(write({ entry: 0n, chunks: [chunk('.text', 0x80000000n, 4)] }));
    },
  );
});

test('UF2 blocks are numbered, aligned pages that add up to the binary', () => {
  const runs = fc.array(fc.tuple(fc.nat(600), fc.uint8Array({ minLength: 1, maxLength: 700, size: 'max' })), {
    minLength: 1,
  });
  const property = fc.property(runs, fc.option(fc.nat(), { nil: undefined }), (list, family) => {
    let end = 0;
    const chunks = list.map(([gap, bytes]) => {
      end += gap + bytes.length;
      return { section: '.s', address: BigInt(0x10000000 + end - bytes.length), bytes };
    });
    const file = Buffer.from(toUf2({ entry: 0n, chunks }, family));
    const memory = Buffer.alloc(end + 256);
    for (let block = 0; block < file.length / 512; block++) {
      const word = (i) => file.readUInt32LE(block * 512 + 4 * i);
      const flags = family === undefined ? 0 : 0x2000;
      const expected = [0x0a324655, 0x9e5d5157, flags, 256, block, file.length / 512, family ?? 0, 0x0ab16f30];
      expect([0, 1, 2, 4, 5, 6, 7, 127].map(word)).toEqual(expected);
      expect(word(3) % 256).toBe(0);
      file.copy(memory, word(3) - 0x10000000, block * 512 + 32, block * 512 + 288);
    }
    expect(memory.subarray(list[0][0], end).equals(toBinary({ entry: 0n, chunks }))).toBe(true);
  });
  fc.assert(property, { seed: 1, numRuns: 30 });
});

test('--oformat uf2 writes the family id', async () => {
  const { output } = await tsldOnly({
    target: 'arm',
    files,
    script: at(0x10000000, ':'),
    args: '--oformat uf2 --uf2-family=0xe48bff56',
  });
  const file = readFileSync(output);
  expect([file.readUInt32LE(12), file.readUInt32LE(28), file[32]]).toEqual([0x10000000, 0xe48bff56, 0x11]);
});
