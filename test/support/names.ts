// Random names, for the structures that hold and sort them.

import fc from 'fast-check';
import { StringPool } from '../../src/base/string-pool';

// Few letters, so that repeats and tails are common. The odd ones look like zero to a careless word-wise test.
export const name = fc.string({ unit: fc.constantFrom('a', 'b', '\x01', '\x80', '\xff'), maxLength: 11, size: 'max' });
export const names = fc.array(name, { maxLength: 300, size: 'max' });
export const holds = (...parts) => fc.assert(fc.property(...parts), { seed: 7, numRuns: 100 });

export function poolOf(texts, distinct) {
  const pool = new StringPool(0, 0, distinct);
  return { pool, ids: texts.map((text) => pool.addText(text)) };
}
