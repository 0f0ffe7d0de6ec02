// The instructions of one input section, as they stand in the output.

export class Words {
  constructor(
    private readonly view: DataView,
    /** Where the section starts in `view`. Offsets below count from there. */
    private readonly start: number,
    private readonly little: boolean,
  ) {}

  get(offset: number): number {
    return this.view.getInt32(this.start + offset, this.little);
  }

  set(offset: number, word: number): void {
    this.view.setInt32(this.start + offset, word, this.little);
  }

  /** A copy of the bytes of `count` words. */
  copy(offset: number, count: number): Uint8Array {
    return new Uint8Array(this.view.buffer, this.view.byteOffset + this.start + offset, 4 * count).slice();
  }

  setAll(offset: number, words: readonly number[]): void {
    for (let i = 0; i < words.length; i++) this.set(offset + 4 * i, words[i]);
  }
}
