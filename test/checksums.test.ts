import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { ALGORITHM_NAMES } from '../src/model/finishing';
import { gnuOnly, prepare, tsldOnly } from './support/harness';
import { builtPackage, mustRun } from './support/system';

const hexOf = (bytes) => Buffer.from(bytes).toString('hex');
/** zlib's own, from the end of a gzip stream: least significant byte first. */
const crc32 = (bytes) => hexOf(gzipSync(bytes).subarray(-8, -4));
const linked = async (c, args) => (await tsldOnly({ ...c, args: `-e 0 ${c.args ?? ''} ${args}` })).result;

const text = (string) => `.ascii "${string}"`;
// The CRCs' check values are those of the Catalogue of parametrised CRC algorithms, and SHA-256's is from FIPS 180.
// The STM32's unit gives 0xdf8a8a2b for the word 0x12345678. Sums have no published values, so these show the carries.
const CHECKS = [
  ['crc32', text('123456789'), 'cbf43926'],
  ['crc32c', text('123456789'), 'e3069283'],
  ['crc32-mpeg2', text('123456789'), '0376e6e7'],
  ['stm32', '.long 0x12345678', 'df8a8a2b'],
  ['crc16', text('123456789'), 'bb3d'],
  ['crc16-ccitt-false', text('123456789'), '29b1'],
  ['crc16-xmodem', text('123456789'), '31c3'],
  ['crc16-kermit', text('123456789'), '2189'],
  ['crc16-modbus', text('123456789'), '4b37'],
  ['sum8', text('123456789'), 'dd'],
  ['sum16', '.short 0xffff, 0x1203', '1202'],
  ['sum32', '.long 0xffffffff, 0x80000001, 0x01020304', '81020304'],
  ['nxp', '.long 0x10008000, 0x101, 0x103, 0x105, 0, 0, 0', 'efff7cf7'],
  ['sha256', text('abc'), 'ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad'],
];

test('every algorithm has a check value', () => expect(CHECKS.map(([name]) => name)).toEqual(ALGORITHM_NAMES));

test.each([
  ['ARM', 'arm', '', '', true],
  ['ARM BE8', 'arm', '-EB -march=armv7-a', '-EB --be8', false],
  ['PowerPC', 'ppc', '', '', false],
  ['AArch64', 'aarch64', '', '', true],
  ['64-bit PowerPC', 'ppc64', '', '', false],
])('each gives its check value, in the byte order of %s', async (_, target, asFlags, args, little) => {
  const parts = CHECKS.map(
    ([, data], i) => `.globl s${i}, e${i}, p${i}; .balign 64; p${i}: .fill 32, 1, 0xee; s${i}: ${data}; e${i}:`,
  );
  const origin = target.includes('64') ? '0xffff800000000000' : '0x80000000';
  const c = {
    target,
    asFlags,
    args,
    files: { 'a.s': `.data; ${parts.join('\n')}` },
    script: `SECTIONS { .data ${origin} : { *(.data) } }`,
  };
  const result = await linked(
    c,
    `--image=x.bin ${CHECKS.map(([name], i) => `--checksum=${name}:s${i}:e${i}:p${i}`).join(' ')}`,
  );
  for (const [i, [name, , value]] of CHECKS.entries()) {
    const stored = little && name !== 'sha256' ? hexOf(Buffer.from(value, 'hex').reverse()) : value;
    expect([name, hexOf(result.files['x.bin'].subarray(64 * i, 64 * i + 32))]).toEqual([name, stored.padEnd(64, 'e')]);
  }
  expect(result.diagnostics).toEqual([]);
});

const board = {
  target: 'arm',
  files: {
    'a.s': `.globl first, second, variable, zeroed
      .text; .long 1, 2, 3;  .data; variable: .long 4;  .bss; zeroed: .space 4
      .section .sums,"a"; first: .long -1; second: .long -1`,
  },
  script: `MEMORY { FLASH : o = 0x1000, l = 1K  RAM : o = 0x20000000, l = 1K }
    SECTIONS {
      .text : { KEEP(*(.text)) } > FLASH
      .note.gnu.build-id : { *(.note.gnu.build-id) } > FLASH
      .data : { KEEP(*(.data)) } > RAM AT> FLASH
      .sums 0x1040 : { *(.sums) } > FLASH
      .bss : { *(.bss) } > RAM
      PROVIDE(begin = ORIGIN(FLASH)); defined = 1;
    }`,
};
const WHOLE = '--checksum=crc32:ORIGIN(FLASH):first:first';

test.each([0, 0xff])('it covers load addresses, with gaps of %d', async (fill) => {
  const image = (await linked(board, `${WHOLE} --gap-fill=${fill} --image=x.bin`)).files['x.bin'];
  expect([image[12], image[16]]).toEqual([4, fill]);
  expect(hexOf(image.subarray(0x40, 0x44))).toBe(crc32(image.subarray(0, 0x40)));
});

test('a range may go on past the image, as padding does', async () => {
  const args =
    '--checksum=crc32:second:ORIGIN(FLASH)+LENGTH(FLASH):first --gap-fill=0xff --pad-to=0x1400 --image=x.bin';
  const { files, diagnostics } = await linked(board, args);
  expect(hexOf(files['x.bin'].subarray(0x40, 0x44))).toBe(crc32(files['x.bin'].subarray(0x44)));
  expect(diagnostics).toEqual([]);
});

test("the ELF file has it, and differs from GNU ld's nowhere else", async () => {
  const { output, result } = await tsldOnly({ ...board, args: `-e 0 ${WHOLE}` });
  const [ours, gnu] = [readFileSync(output), gnuOnly({ ...board, args: '-e 0' }).written.out];
  const at = gnu.indexOf(Buffer.alloc(8, 0xff));
  gnu.write(crc32(result.toBinary().subarray(0, 0x40)), at, 'hex');
  expect(ours.equals(gnu)).toBe(true);
});

test('the build id is computed first, with the places zero', async () => {
  const image = (await linked(board, `${WHOLE} --build-id`)).toBinary();
  const zeroed = { ...board, files: { 'a.s': board.files['a.s'].replace('first: .long -1', 'first: .long 0') } };
  const gnu = gnuOnly({ ...zeroed, args: '-e 0 --build-id' }).written.out;
  expect(gnu.includes(Buffer.from(image.subarray(12, 48)))).toBe(true);
  expect(hexOf(image.subarray(0x40, 0x44))).toBe(crc32(image.subarray(0, 0x40)));
});

test("one that covers another's place comes after it, in either order", async () => {
  const outer = '--checksum=crc32:0x1000:second:second';
  for (const args of [`${WHOLE} ${outer}`, `${outer} ${WHOLE}`]) {
    const image = (await linked(board, args)).toBinary();
    expect(hexOf(image.subarray(0x40))).toBe(crc32(image.subarray(0, 0x40)) + crc32(image.subarray(0, 0x44)));
  }
});

test('expressions may hold colons, and keep or provide the symbols that they name', async () => {
  const args = '--gc-sections --checksum=CRC32:DEFINED(defined)?begin:0:0?1:2?begin+(4^8):3:DEFINED(none)?none:second';
  const image = (await linked(board, args)).toBinary();
  expect(hexOf(image.subarray(0x44))).toBe(crc32(image.subarray(0, 12)));
});

test('a place that no code uses survives -flto and --gc-sections', () => {
  const files = { 'a.c': 'const unsigned sum __attribute__((section(".sum"))) = 5; void _start(void) { for (;;); }' };
  const script = 'ENTRY(_start) SECTIONS { .text 0x100 : { *(.text*) } .sum : { *(.sum) } }';
  const { folder } = prepare({ target: 'arm', files, script, ccFlags: '-O2 -flto' });
  const linker = '-Wl,--gc-sections,--image=x.bin,--checksum=crc32:0x100:sum:sum';
  const flags = [`-B${builtPackage()}/dist/bin`, '-O2', '-flto', '-nostdlib', '-Tlink.ld', 'a.o', linker];
  mustRun('arm-none-eabi-gcc', flags, { cwd: folder });
  const image = readFileSync(`${folder}/x.bin`);
  expect(hexOf(image.subarray(-4))).toBe(crc32(image.subarray(0, -4)));
});

test.each(['arm', 'ppc'])('--oformat has it on %s, across the pieces of a section', async (target) => {
  const script = 'SECTIONS { .text 0x100 : { *(.text) sum = .; QUAD(0) QUAD(0) QUAD(0) QUAD(0) } }';
  const c = { target, files: { 'a.s': '.long 7, 8' }, script };
  const { out } = (await linked(c, '--oformat=binary --checksum=sha256:0x100:sum:sum')).files;
  expect(hexOf(out.subarray(8))).toBe(createHash('sha256').update(out.subarray(0, 8)).digest('hex'));
});

test('a gap that tools may fill otherwise is pointed out', async () => {
  const noteOf = async (c, args) => (await linked(c, args)).diagnostics.find(({ id }) => id === 'checksum-over-gap');
  expect((await noteOf(board, WHOLE)).text).toContain('48 bytes that no section has, the first at 0x1010');
  expect(await noteOf(board, `${WHOLE} --gap-fill=0xff`)).toBeUndefined();
  const oneSegment = { ...board, script: 'SECTIONS { .text 0x1000 : { *(.text) } .sums 0x1040 : { *(.sums) } }' };
  const { notes } = await noteOf(oneSegment, '--checksum=crc32:0x1000:first:first --gap-fill=0xff');
  expect(notes[0].text).toContain('segments');
});

test('the record and --explain show it', async () => {
  const questions = ['checksums', 'first', '0x1043', '.sums', 'second', '.text', 'begin'].map(
    (name) => `--explain=${name}`,
  );
  const result = await linked(board, `--checksum=crc32:begin:first:first --report=x.json ${questions.join(' ')}`);
  const value = Buffer.from(result.toBinary()).readUInt32LE(0x40).toString(16).padStart(8, '0');
  expect(JSON.parse(Buffer.from(result.files['x.json']).toString()).checksums).toEqual([
    { algorithm: 'crc32', start: '0x1000', end: '0x1040', place: '0x1040', size: 4, gaps: 48, value },
  ]);
  expect(result.stdout.split(`The crc32 checksum at 0x1040 is 0x${value}.`)).toHaveLength(5);
  expect(result.stdout).toMatch(/`--checksum`\s+uses\s+it/);
});

test.each([
  ['crc32:begin:first:0x1046', /no room for the crc32 checksum at 0x1046: it takes 4 bytes.*nothing at 0x1048/],
  ['sha256:begin:first:first', /no room.*32 bytes/],
  ['crc32:begin:first:zeroed', /no room.*`.bss', which has no bytes in the file/s],
  ['crc32:begin:begin+4:variable', /no room.*is loaded at 0x100c/s],
  ['crc32:begin:second:first', /at 0x1040 is inside its own range, 0x1000 to 0x1044/],
  ['crc32:begin:first+1:first', /inside its own range/],
  ['crc32:begin:first:first --checksum=crc16:begin:first:first+2', /crc16 checksum at 0x1042 overlaps/],
  ['crc32:second:second+4:first --checksum=crc32:first:second:second', /cover each other's places/],
  ['crc32:begin:begin:first', /is empty/],
  ['crc32:begin:64:first', /runs backwards.*not a size/s],
  ['crc32:variable:variable+4:first', /has no byte of the image.*loaded at 0x100c/s],
  ['crc32:second:variable+4:first', /has a gap of \d+ bytes/],
  ['stm32:begin:begin+6:first', /no whole number of 4-byte words/],
  ['crc32:begin:frist:first', /undefined symbol `frist'/],
  ['crc32:ADDR(.txet):first:first', /undefined section `.txet'/],
  ['crc32:ORIGIN(ROM):first:first', /region `ROM' not declared/],
  ['crc32:begin:.:first', /no value outside the script/],
  ['crc32:begin:first', /expected `:PLACE'/],
  ['crc32:begin:first:first:1', /expected nothing after/],
  ['md5:begin:first:first', /unknown checksum algorithm `md5'.*crc32/s],
  ['crc32:0:4:4 -r', /-r and --checksum/],
])('--checksum=%s is refused', (value, message) =>
  expect(linked(board, `--checksum=${value}`)).rejects.toThrow(message),
);
