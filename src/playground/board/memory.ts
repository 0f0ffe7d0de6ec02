// The board's memories, as they are when the power comes on.
//
// A debugger that loads an ELF file fills RAM too, and so hides most mistakes of start-up. A programmer writes only flash:
// what the image stores anywhere else is lost, and RAM wakes up holding junk.

import type { LinkRecord, RecordRegion } from '../../explain/record';
import type { Outcome } from '../workspace';

/** Where the architecture puts RAM, and after it devices. */
const [SRAM, DEVICES, DEVICES_END] = [0x2000_0000, 0x4000_0000, 0x6000_0000];
/** The top bits of the addresses of the core's own. */
const CORE_DEVICES = 0xe00;
const ERASED = 0xff;
const PAGE_BITS = 8;
const PAGE = 1 << PAGE_BITS;

export interface Bank {
  name: string;
  start: number;
  end: number;
  isFlash: boolean;
}

/** The same on every run, and never 0, which would hide a variable that nothing clears. */
export function junkAt(address: number): number {
  const mixed = Math.imul(address ^ (address >>> 3), 0x9e3779b1);
  return 1 + ((Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b) >>> 16) % 255);
}

export const isDevice = (address: number): boolean =>
  (address >= DEVICES && address < DEVICES_END) || address >>> 20 === CORE_DEVICES;

/** Flash is often marked `rwx`, so the name counts first, and then the address. */
function bankOf({ name, origin, length }: RecordRegion): Bank {
  const start = Number(origin);
  const isFlash = /flash|rom/i.test(name) || (!/ram|tcm|ccm/i.test(name) && start < SRAM);
  return { name, start, end: start + Number(length), isFlash };
}

/** A script is all that says what the part has. */
export const banksOf = ({ regions }: LinkRecord): Bank[] =>
  regions
    .map(bankOf)
    .filter(({ start, end }) => end > start && !isDevice(start))
    .sort((a, b) => a.start - b.start);

export class Memory {
  readonly banks: Bank[];
  /** Made when first written, since a script may declare gigabytes. -1 is a byte that nothing has written. */
  private readonly pages = new Map<number, Int16Array>();

  constructor({ record, contents }: Outcome) {
    this.banks = banksOf(record!);
    for (const { name, loaded, loadAddress } of record!.sections) {
      const start = Number(loadAddress);
      if (!loaded) continue;
      contents.get(name)?.forEach((byte, i) => {
        if (this.bankAt(start + i)?.isFlash) this.set(start + i, byte);
      });
    }
  }

  bankAt(address: number): Bank | undefined {
    for (const bank of this.banks) if (address >= bank.start && address < bank.end) return bank;
    return undefined;
  }

  /** It is in RAM, and nothing has written it. */
  isJunk(address: number): boolean {
    return this.stored(address) < 0 && this.bankAt(address)?.isFlash === false;
  }

  junkIn(start: number, size: number): number {
    let set = 0;
    for (const [number, page] of this.pages) {
      const [from, to] = [start, start + size].map((address) => Math.max(address - number * PAGE, 0));
      for (const byte of page.subarray(from, to)) if (byte >= 0) set++;
    }
    return size - set;
  }

  get(address: number): number {
    const byte = this.stored(address);
    return byte >= 0 ? byte : this.bankAt(address)?.isFlash ? ERASED : junkAt(address);
  }

  set(address: number, byte: number): void {
    const number = address >>> PAGE_BITS;
    if (!this.pages.has(number)) this.pages.set(number, new Int16Array(PAGE).fill(-1));
    this.pages.get(number)![address & (PAGE - 1)] = byte & 0xff;
  }

  read(address: number, size: number): number {
    let value = 0;
    for (let i = size - 1; i >= 0; i--) value = (value << 8) | this.get(address + i);
    return value >>> 0;
  }

  bytes(address: number, size: number): Uint8Array {
    return Uint8Array.from({ length: size }, (_, i) => this.get(address + i));
  }

  private stored(address: number): number {
    return this.pages.get(address >>> PAGE_BITS)?.[address & (PAGE - 1)] ?? -1;
  }
}
