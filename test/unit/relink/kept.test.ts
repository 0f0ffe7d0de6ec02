import { memoryHost } from '../../../src/host/memory';
import { codecs } from '../../../src/host/node';
import { Kept } from '../../../src/relink/kept';
import { KeptFileTable } from '../../../src/relink/kept-files';

describe('a kept file', () => {
  const NOW = 1_700_000_000_000;
  const stampAt = (time) => ({ dev: 1, ino: 2, size: 5, mtimeMs: time, ctimeMs: time });
  let file;
  /** Gives the last byte that the link sees, when the disk has `last` there. */
  const seen = (stamp, last) => file.read(stamp, () => Uint8Array.of(0, 0, 0, 0, last))[4];

  beforeEach(() => {
    jest.useFakeTimers({ now: NOW });
    file = new KeptFileTable().at('a.o');
  });
  afterEach(() => jest.useRealTimers());

  test.each([
    ['a fine clock', NOW - 0.5, 16],
    ['a clock that ticks every two seconds', NOW - 1000, 1999],
    ['the clock of a server that is a minute behind', NOW - 60_000.5, 16],
    ['the clock of a server that is ahead', NOW + 60_000, 1999],
  ])('is read again until a tick has passed on %s', (_, time, tick) => {
    const stamp = stampAt(time);
    expect(seen(stamp, 1)).toBe(1);
    jest.advanceTimersByTime(tick);
    expect(seen(stamp, 2)).toBe(2);
    // It was rewritten once more within the tick, and the next link is long after.
    jest.advanceTimersByTime(3_600_000);
    expect(seen(stamp, 3)).toBe(3);
    expect(seen(stamp, 4)).toBe(3);
  });

  test.each(['dev', 'ino', 'size', 'mtimeMs', 'ctimeMs'])(
    'that is old is read again only if its %s changes',
    (field) => {
      const stamp = stampAt(1000);
      expect([seen(stamp, 1), seen(stamp, 2)]).toEqual([1, 1]);
      expect(seen({ ...stamp, [field]: stamp[field] + 1 }, 3)).toBe(3);
    },
  );

  test('is always read if it has no stamp, or one with a false size', () => {
    for (const stamp of [undefined, { ...stampAt(1000), size: 0 }])
      expect([seen(stamp, 1), seen(stamp, 2)]).toEqual([1, 2]);
  });

  test('that cannot be read is tried again', () => {
    seen(stampAt(1000), 1);
    expect(() => file.read(stampAt(2000), () => JSON.parse(''))).toThrow();
    expect(seen(stampAt(2000), 2)).toBe(2);
  });

  test('is the same array for the same bytes, and so is a part of it when the rest has changed', () => {
    const table = new KeptFileTable();
    const read = (...bytes) => table.at('a.a').read(undefined, () => Uint8Array.from(bytes));
    const first = read(1, 2, 3);
    const part = table.part(first, 'b.o', first.subarray(1));
    expect(read(1, 2, 3)).toBe(first);
    const second = read(0, 0, 2, 3);
    expect(table.part(second, 'b.o', second.subarray(2))).toBe(part);
    expect([...table.part(second, 'b.o', second.subarray(1, 3))]).toEqual([0, 2]);
  });
});

describe('a store', () => {
  const MB = 2 ** 20;
  /** A link that reads one file. Gives the array that it got. */
  function linkOf(kept, path, size, use = () => {}) {
    const host = memoryHost([[path, new Uint8Array(size)]], '/', codecs);
    return kept.lendTo(host, `${path}.out`, async (keeper) => {
      use(keeper);
      return host.read(path);
    });
  }

  test('drops what so many links in a row have not used', async () => {
    const kept = new Kept({ links: 3, spareBytes: 100 * MB });
    const first = await linkOf(kept, 'a.o', 1);
    for (const others of [2, 3]) {
      for (let i = 0; i < others; i++) await linkOf(kept, `${i}.o`, 1);
      expect((await linkOf(kept, 'a.o', 1)) === first).toBe(others < 3);
    }
  });

  test('stays within its weight, and keeps the latest link however large', async () => {
    const kept = new Kept({ links: 1000, spareBytes: MB });
    for (let i = 0; i < 50; i++) await linkOf(kept, `${i}.o`, MB / 4);
    expect(kept.weight).toBeGreaterThan(MB);
    expect(kept.weight).toBeLessThan(1.8 * MB);
    expect(await linkOf(kept, 'large.o', 4 * MB)).toBe(await linkOf(kept, 'large.o', 4 * MB));
    kept.clear();
    expect(kept.weight).toBe(0);
  });

  test('starts a lexicon afresh when edits have filled it with strings', async () => {
    const kept = new Kept();
    let most = 0;
    for (let i = 0; i < 300; i++) {
      await linkOf(kept, 'a.o', 1, (keeper) => {
        most = Math.max(most, keeper.lexicon('names').strings.addText(`${i}`.padEnd(1000)));
      });
    }
    expect(most).toBeGreaterThan(5);
    expect(most).toBeLessThan(25);
  });
});
