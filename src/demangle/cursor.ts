// A place in a mangled name, with a bound on how deeply its grammar may nest.

import { Malformed } from './tree';

export class Cursor {
  protected at = 0;
  private depth = 0;

  constructor(
    private readonly input: string,
    private readonly deepest = 256,
  ) {}

  /** The next characters; fewer at the end. */
  peek(count = 1): string {
    return this.input.slice(this.at, this.at + count);
  }

  /** Whether the next character is one of these. */
  sees(characters: string): boolean {
    return this.at < this.input.length && characters.includes(this.input[this.at]);
  }

  take(count = 1): string {
    if (this.at + count > this.input.length) throw new Malformed();
    this.at += count;
    return this.input.slice(this.at - count, this.at);
  }

  accept(code: string): boolean {
    if (!this.input.startsWith(code, this.at)) return false;
    this.at += code.length;
    return true;
  }

  expect(code: string): void {
    if (!this.accept(code)) throw new Malformed();
  }

  /** Takes what a sticky pattern matches here, if it does. */
  match(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at;
    const found = pattern.exec(this.input)?.[0];
    this.at += found?.length ?? 0;
    return found;
  }

  require(pattern: RegExp): string {
    const found = this.match(pattern);
    if (found === undefined) throw new Malformed();
    return found;
  }

  /** `_` is 0, `0_` is 1, and so on. */
  index(): number {
    const digits = this.require(/\d*_/y).slice(0, -1);
    return digits === '' ? 0 : Number(digits) + 1;
  }

  /** Reads items up to, and past, `end`. */
  until<T>(end: string, item: () => T): T[] {
    const items: T[] = [];
    while (!this.accept(end)) items.push(item());
    return items;
  }

  nested<T>(read: () => T): T {
    if (++this.depth > this.deepest) throw new Malformed();
    const result = read();
    this.depth--;
    return result;
  }
}
