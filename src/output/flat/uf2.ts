// UF2 is for boot loaders that pose as a USB disk. They see the file's 512-byte sectors in any
// order, so each sector stands alone: magic numbers, an address, its number, and one page of the
// image. Many accept only whole, aligned pages of 256 bytes, so pages are filled up with zeros.
// A family id names the chip; a boot loader skips the blocks that are meant for another.

import { type Image, in32Bits } from './image';

const BLOCK = 512;
const PAGE = 256;
const MAGIC_START = [0x0a324655, 0x9e5d5157];
const MAGIC_END = 0x0ab16f30;
const HAS_FAMILY = 0x2000;

function pagesOf(image: Image): Map<number, Uint8Array> {
  const pages = new Map<number, Uint8Array>();
  for (const { address, bytes } of in32Bits(image, 'a UF2')) {
    for (let start = address - (address % PAGE); start < address + bytes.length; start += PAGE) {
      const page = pages.get(start) ?? new Uint8Array(PAGE);
      page.set(bytes.subarray(Math.max(start - address, 0), start + PAGE - address), Math.max(address - start, 0));
      pages.set(start, page);
    }
  }
  return pages;
}

export function toUf2(image: Image, family?: number): Uint8Array {
  const pages = [...pagesOf(image)];
  const file = new Uint8Array(pages.length * BLOCK);
  const view = new DataView(file.buffer);
  const flags = family === undefined ? 0 : HAS_FAMILY;
  for (const [number, [address, page]] of pages.entries()) {
    const head = [...MAGIC_START, flags, address, PAGE, number, pages.length, family ?? 0];
    for (const [i, word] of head.entries()) view.setUint32(number * BLOCK + 4 * i, word, true);
    file.set(page, number * BLOCK + 4 * head.length);
    view.setUint32((number + 1) * BLOCK - 4, MAGIC_END, true);
  }
  return file;
}
