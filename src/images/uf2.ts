// UF2 is for boot loaders that pose as a USB disk. They see the file's 512-byte sectors in any
// order, so each sector stands alone: magic numbers, an address, its number, and one page of the
// image. Many accept only whole, aligned pages of 256 bytes, so pages are filled up.
// A family id names the chip; a boot loader skips the blocks that are meant for another.

import { type Image, in32Bits } from './image';
import { FAMILIES } from './uf2-families';

const BLOCK = 512;
const PAGE = 256;
const MAGIC_START = [0x0a324655, 0x9e5d5157];
const MAGIC_END = 0x0ab16f30;
const HAS_FAMILY = 0x2000;
const RP2040_FLASH = { start: 0x1000_0000, end: 0x1100_0000, sector: 4096 };

function pagesOf(image: Image, blank: Uint8Array): Map<number, Uint8Array> {
  const pages = new Map<number, Uint8Array>();
  for (const { address, bytes } of in32Bits(image, 'a UF2')) {
    for (let start = address - (address % PAGE); start < address + bytes.length; start += PAGE) {
      const page = pages.get(start) ?? blank.slice();
      page.set(bytes.subarray(Math.max(start - address, 0), start + PAGE - address), Math.max(address - start, 0));
      pages.set(start, page);
    }
  }
  return pages;
}

/**
 * Erratum RP2040-E14: the boot ROM takes every 16 blocks for one sector of flash, and erases once for them.
 * So each sector must have all its pages, up to the image's last. The erasing would lose what they held anyway.
 */
function fillSectors(pages: Map<number, Uint8Array>, blank: Uint8Array): void {
  const { start, end, sector } = RP2040_FLASH;
  const inFlash = [...pages.keys()].filter((address) => address >= start && address < end);
  const last = inFlash.at(-1) ?? 0;
  for (const first of new Set(inFlash.map((address) => address - (address % sector)))) {
    for (let address = first; address < Math.min(first + sector, last); address += PAGE)
      if (!pages.has(address)) pages.set(address, blank);
  }
}

export function toUf2(image: Image, family?: number): Uint8Array {
  const blank = new Uint8Array(PAGE).fill(image.fill ?? 0);
  const byAddress = pagesOf(image, blank);
  if (family === FAMILIES.rp2040) fillSectors(byAddress, blank);
  const pages = [...byAddress].sort(([a], [b]) => a - b);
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
