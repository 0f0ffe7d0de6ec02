// Holds the decoders of the targets with instructions of many lengths to objdump, on all the code of the C library.

import { operationAt } from '../../src/targets/riscv/calls/operations';
import { Encoding } from '../../src/targets/x86-64/calls/encoding';
import { mustRun } from '../support/system';

/** Each different instruction, as the bytes at address 0 and objdump's text. */
function instructions(prefix, flags) {
  const library = mustRun(`${prefix}gcc`, ['-print-file-name=libc.a']).trim();
  const listing = mustRun(`${prefix}objdump`, ['-d', '--insn-width=16', ...flags, library], { maxBuffer: 2 ** 30 });
  const found = new Map();
  for (const [, address, hex, text] of listing.matchAll(/^ *(\w+):\t([\w ]+?) *\t(.*)$/gm))
    found.set(hex, { address: Number.parseInt(address, 16), hex, text });
  expect(found.size).toBeGreaterThan(10_000);
  return [...found.values()].map(({ address, hex, text }) => {
    const code = Buffer.concat(hex.split(' ').map((part) => Buffer.from(part, 'hex').reverse()));
    const padded = Buffer.concat([code, Buffer.alloc(16, 0x25)]);
    return { address, text, length: code.length, bytes: { read: (at, size) => padded.readUIntLE(at - address, size) } };
  });
}

test('x86-64: lengths and displacements', () => {
  const wrong = instructions('x86_64-linux-gnu-', []).filter(({ address, text, length, bytes }) => {
    const code = new Encoding(bytes, address);
    // objdump shows `fwait` and the instruction after it as one.
    if (code.opcode === 0x9b) return false;
    const [, minus, offset] = /(-?)(0x\w+)\(%r[sb]p/.exec(text) ?? [];
    const isMisread = offset && !code.isScaled && code.displacement !== (minus ? 0 - offset : +offset);
    return !code.isValid || code.length !== length || isMisread;
  });
  expect(wrong.slice(0, 20).map(({ text }) => text)).toEqual([]);
}, 300_000);

test('RISC-V: lengths, destinations, offsets and additions', () => {
  const NUMBERS = [
    [/^(?:c\.)?(?:j|jal|b\w+)\t(?:.*,)?(\w+) </, 16],
    [/^(?:c\.)?(?:[ls][bhwd]u?|[ls][wd]sp)\t\w+,(-?\d+)\(/, 10],
    [/^(?:c\.)?(?:addiw?|addi16sp|addi4spn|andi|li)\t.*,(-?\d+)/, 10],
  ];
  const wrong = instructions('riscv64-linux-gnu-', ['-Mno-aliases']).filter(({ address, text, length, bytes }) => {
    const step = operationAt(bytes, address, { wide: true, hasPush: false });
    const [number] = NUMBERS.flatMap(([form, radix]) =>
      form.test(text) ? Number.parseInt(form.exec(text)[1], radix) : [],
    );
    return step.kind === 'foreign' || step.length !== length || (number !== undefined && step.number !== number);
  });
  expect(wrong.slice(0, 20).map(({ text }) => text)).toEqual([]);
}, 300_000);
