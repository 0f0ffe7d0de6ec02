import fc from 'fast-check';
import { Sieve } from '../../../src/evaluate/pattern-index';
import { Wildcard } from '../../../src/evaluate/wildcards';
import { holds, name } from '../../support/names';

test('a sieve offers every pattern that matches', () => {
  const pattern = fc.string({ unit: fc.constantFrom('a', 'b', 'ab', '*', '?', '[ab]'), minLength: 1, maxLength: 5 });
  holds(fc.uniqueArray(pattern, { minLength: 20, maxLength: 60 }), name, (patterns, text) => {
    const sieve = new Sieve();
    for (const item of patterns) sieve.add(item, item);
    const matching = (list) => list.filter((item) => new Wildcard(item).matches(text)).sort();
    expect(matching(sieve.sift(text))).toEqual(matching(patterns));
  });
});
