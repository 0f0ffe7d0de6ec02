import { viewOf } from '../../../src/base/bytes';
import { StringPool } from '../../../src/base/string-pool';
import { numbersOf, sortByTail } from '../../../src/base/tails';
import { bytesOf } from '../../../src/base/text';
import { holds, names, poolOf } from '../../support/names';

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

const backwards = (text) => [...text].reverse().join('');

test('sorting by tails is a stable sort of the strings read backwards', () =>
  holds(names, (texts) => {
    const { pool, ids } = poolOf(texts, false);
    const order = numbersOf(pool);
    sortByTail(pool, order);
    const keys = texts.map(backwards);
    expect([...order]).toEqual(ids.toSorted((a, b) => (keys[a] < keys[b] ? -1 : keys[a] > keys[b] ? 1 : 0)));
  }));
