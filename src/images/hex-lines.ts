// Intel HEX and S-records are both lines of a mark, bytes in hexadecimal, and a checksum.

const DIGITS = '0123456789ABCDEF';

/** How many bytes of the image GNU's tools put on a line. */
export const LINE_BYTES = 16;

export function bigEndian(value: number, width: number): number[] {
  return Array.from({ length: width }, (_, i) => (value >>> (8 * (width - 1 - i))) & 0xff);
}

export class HexLines {
  private text = new Uint8Array(4096);
  private length = 0;

  /** `total` is what the bytes of each line, checksum included, add up to in 8 bits. */
  constructor(private readonly total: number) {}

  add(mark: string, head: readonly number[], data: ArrayLike<number>): void {
    const needed = this.length + mark.length + 2 * (head.length + data.length) + 4;
    if (needed > this.text.length) {
      const larger = new Uint8Array(2 * needed);
      larger.set(this.text);
      this.text = larger;
    }
    this.addText(mark);
    const sum = this.addBytes(head) + this.addBytes(data);
    this.addBytes([(this.total - sum) & 0xff]);
    this.addText('\r\n');
  }

  finish(): Uint8Array {
    return this.text.slice(0, this.length);
  }

  private addText(text: string): void {
    for (let i = 0; i < text.length; i++) this.text[this.length++] = text.charCodeAt(i);
  }

  /** Gives their sum. */
  private addBytes(bytes: ArrayLike<number>): number {
    let sum = 0;
    for (let i = 0; i < bytes.length; i++) {
      sum += bytes[i];
      this.text[this.length++] = DIGITS.charCodeAt(bytes[i] >> 4);
      this.text[this.length++] = DIGITS.charCodeAt(bytes[i] & 15);
    }
    return sum;
  }
}
