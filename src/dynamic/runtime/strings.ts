// Temporary.
import { bytesOf } from '../../text';
export class StringTable {
  private texts: string[] = [];
  private offsets: number[] = [];
  add(text: string): number {
    return this.texts.push(text) - 1;
  }
  offset(id: number): number {
    return this.offsets[id];
  }
  finish(): Uint8Array {
    const { texts } = this;
    const reversed = texts.map((text) => [...text].reverse().join(''));
    const order = texts
      .map((_, i) => i)
      .filter((i) => texts[i] !== '')
      .sort((a, b) => (reversed[a] < reversed[b] ? 1 : -1));
    const owner: number[] = [];
    let last = -1;
    for (const i of order) owner[i] = last >= 0 && texts[last].endsWith(texts[i]) ? last : (last = i);
    let all = '\0';
    texts.forEach((text, i) => {
      if (owner[i] === i) {
        this.offsets[i] = all.length;
        all += `${text}\0`;
      }
    });
    texts.forEach((text, i) => {
      this.offsets[i] = text === '' ? 0 : this.offsets[owner[i]] + texts[owner[i]].length - text.length;
    });
    return bytesOf(all);
  }
}
