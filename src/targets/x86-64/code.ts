// Machine code that the linker writes. An x86 instruction has from 1 to 15 bytes, so code is given as text: bytes in
// hex, where `....` stands for a 32-bit operand.

export interface Code {
  bytes: Uint8Array;
  /** The offsets of its operands. */
  operands: number[];
}

export function code(text: string): Code {
  const [bytes, operands]: number[][] = [[], []];
  for (const word of text.split(/\s+/)) {
    if (word !== '....') bytes.push(Number.parseInt(word, 16));
    else operands.push(bytes.push(0, 0, 0, 0) - 4);
  }
  return { bytes: Uint8Array.from(bytes), operands };
}

/** One instruction that does nothing, for each length from 1 to 10, as the processors' manuals recommend. */
const NO_OPS = [
  '90',
  '66 90',
  '0f 1f 00',
  '0f 1f 40 00',
  '0f 1f 44 00 00',
  '66 0f 1f 44 00 00',
  '0f 1f 80 ....',
  '0f 1f 84 00 ....',
  '66 0f 1f 84 00 ....',
  '66 2e 0f 1f 84 00 ....',
].map((text) => code(text).bytes);

/** Fills a gap that execution may run through, as between the pieces of `.init`, with as few instructions as will do. */
export function noOps(size: number): Uint8Array {
  const gap = new Uint8Array(size);
  for (let at = 0; at < size; at += NO_OPS.length) gap.set(NO_OPS[Math.min(size - at, NO_OPS.length) - 1], at);
  return gap;
}
