import fc from 'fast-check';
import { Lexicon } from '../../../src/base/lexicon';
import { sortAfresh, sortByTail } from '../../../src/base/tails';

const word = fc.string({ unit: fc.constantFrom('a', 'b', '\xff'), maxLength: 9 });
const round = fc.tuple(fc.array(word, { maxLength: 5 }), fc.integer({ min: 1, max: 4 }));

test('as strings are added, any choice of them sorts as it would afresh', () => {
  const property = fc.property(fc.array(word, { minLength: 150, maxLength: 200 }), fc.array(round), (first, rounds) => {
    const { strings } = new Lexicon();
    for (const [added, stride] of [[first, 1], ...rounds]) {
      for (const text of added) strings.addText(text);
      const ids = Int32Array.from({ length: strings.count / stride }, (_, i) => strings.count - 1 - i * stride);
      const expected = ids.slice();
      expect(sortByTail(strings, ids).slice(0, -1)).toEqual(sortAfresh(strings, expected).slice(0, -1));
      expect(ids).toEqual(expected);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 40 });
});
