// The structures that hold and sort names, each beside the plain way to get the same answer.

import fc from 'fast-check';
import { viewOf } from '../src/base/bytes';
import { StringPool } from '../src/base/string-pool';
import { numbersOf, sortByTail } from '../src/base/tails';
import { byteString, bytesOf } from '../src/base/text';
import { ArchiveIndex } from '../src/elf/archive-index';
import { buildStringTable } from '../src/elf/string-table';
import { Sieve } from '../src/evaluate/pattern-index';
import { Wildcard } from '../src/evaluate/wildcards';

// Few letters, so that repeats and tails are common. The odd ones look like zero to a careless word-wise test.
const name = fc.string({ unit: fc.constantFrom('a', 'b', '\x01', '\x80', '\xff'), maxLength: 11, size: 'max' });
const names = fc.array(name, { maxLength: 300, size: 'max' });
const holds = (...parts) => fc.assert(fc.property(...parts), { seed: 7, numRuns: 100 });
const backwards = (text) => [...text].reverse().join('');

function poolOf(texts, distinct) {
  const pool = new StringPool(0, 0, distinct);
  return { pool, ids: texts.map((text) => pool.addText(text)) };
}

test('a pool numbers strings as they first come, and a search leaves no trace', () =>
  holds(names, names, (texts, sought) => {
    const pool = new StringPool(0, 0);
    const known = [];
    texts.forEach((text, i) => {
      if (i < sought.length) expect(pool.findText(sought[i])).toBe(known.indexOf(sought[i]));
      if (!known.includes(text)) known.push(text);
      // Every other one ends at the limit and not at a zero.
      const source = bytesOf(i % 2 ? `-${text}` : `-${text}\0more`);
      expect(pool.add(viewOf(source), 1, source.length)).toBe(known.indexOf(text));
    });
    expect(Array.from(numbersOf(pool), (id) => pool.textOf(id))).toEqual(known);
  }));

test('sorting by tails is a stable sort of the strings read backwards', () =>
  holds(names, (texts) => {
    const { pool, ids } = poolOf(texts, false);
    const order = numbersOf(pool);
    sortByTail(pool, order);
    const keys = texts.map(backwards);
    expect([...order]).toEqual(ids.toSorted((a, b) => (keys[a] < keys[b] ? -1 : keys[a] > keys[b] ? 1 : 0)));
  }));

test("a string table has every string, and stores none that is another's tail", () =>
  holds(names, fc.boolean(), (texts, distinct) => {
    const { pool, ids } = poolOf(texts, distinct);
    const { offsets, bytes } = buildStringTable(pool, Int32Array.from(ids));
    expect(ids.map((id) => byteString(bytes, offsets[id], bytes.indexOf(0, offsets[id])))).toEqual(texts);
    const isTail = (text) => text === '' || texts.some((other) => other !== text && other.endsWith(text));
    const stored = [...new Set(texts)].filter((text) => !isTail(text));
    expect(byteString(bytes)).toBe(`\0${stored.map((text) => `${text}\0`).join('')}`);
  }));

test('a sieve offers every pattern that matches', () => {
  const pattern = fc.string({ unit: fc.constantFrom('a', 'b', 'ab', '*', '?', '[ab]'), minLength: 1, maxLength: 5 });
  holds(fc.uniqueArray(pattern, { minLength: 20, maxLength: 60 }), name, (patterns, text) => {
    const sieve = new Sieve();
    for (const item of patterns) sieve.add(item, item);
    const matching = (list) => list.filter((item) => new Wildcard(item).matches(text)).sort();
    expect(matching(sieve.sift(text))).toEqual(matching(patterns));
  });
});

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
