import { bytesOf } from '../../../src/base/text';
import { ArchiveIndex } from '../../../src/elf/archive-index';
import { poolOf } from '../../support/names';

describe("an archive's index", () => {
  function table(entries, width) {
    const numbers = Buffer.alloc(width * (entries.length + 1));
    for (const [i, value] of [entries.length, ...entries.map(([, offset]) => offset)].entries())
      numbers.writeUInt32BE(value, width * (i + 1) - 4);
    return Uint8Array.from([...numbers, ...bytesOf(entries.map(([text]) => `${text}\0`).join(''))]);
  }
  const entries = Object.entries({ open: 100, 'read@@V2': 200, 'read@V1': 300 }).concat([['open', 400]]);

  test.each([4, 8])('finds members by any spelling of a name, with offsets of %i bytes', (width) => {
    const index = ArchiveIndex.read(table(entries, width), width);
    const { pool, ids } = poolOf(['open', 'read', 'read@V2', 'read@V1', 'ope', ''], true);
    const found = ids.map((id) => {
      const offsets = [];
      index.forEachNamed(pool, id, (entry) => offsets.push(index.offsetOf(entry)));
      return offsets;
    });
    expect(found).toEqual([[100, 400], [200], [200], [300], [], []]);
  });

  test.each([2, 10, 22])('is refused when cut to %i bytes', (length) => {
    expect(ArchiveIndex.read(table(entries, 4).subarray(0, length), 4)).toBeUndefined();
  });
});
