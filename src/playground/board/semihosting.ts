// How a program prints with no device. It executes `bkpt 0xab`, and a debugger does what r0 asks, with the argument in r1.
// Arm's "Semihosting for AArch32 and AArch64" gives the numbers. There is a console here, and there are no files.

import { byteString } from '../../base/text';
import type { Memory } from './memory';

export const SEMIHOSTING = 0xab;
const MOST_PRINTED = 4000;
const CONSOLE = 1;
const REFUSED = -1;

export class Debugger {
  /** A character for each byte. */
  printed = '';
  hasExited = false;

  constructor(private readonly memory: Memory) {}

  /** Gives the new r0. */
  serve(request: number, argument: number): number {
    const word = (i: number): number => this.memory.read(argument + 4 * i, 4);
    const requests: Record<number, () => number> = {
      1: () => (byteString(this.memory.bytes(word(0), 4)) === ':tt\0' ? CONSOLE : REFUSED), // SYS_OPEN
      2: () => 0, // SYS_CLOSE
      3: () => this.print(argument, 1), // SYS_WRITEC
      4: () => this.print(argument, Infinity), // SYS_WRITE0
      5: () => this.print(word(1), word(2)), // SYS_WRITE
      9: () => 1, // SYS_ISTTY
      12: () => 0, // SYS_FLEN
      24: () => this.exit(), // SYS_EXIT
      32: () => this.exit(), // SYS_EXIT_EXTENDED
    };
    return requests[request]?.() ?? REFUSED;
  }

  /** With no length, up to a zero byte. */
  private print(start: number, length: number): number {
    for (let at = start; at < start + length && this.printed.length < MOST_PRINTED && this.memory.bankAt(at); at++) {
      const byte = this.memory.get(at);
      if (byte === 0 && length === Infinity) break;
      this.printed += String.fromCharCode(byte);
    }
    return 0;
  }

  private exit(): number {
    this.hasExited = true;
    return 0;
  }
}
