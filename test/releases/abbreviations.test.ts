// A new option must not spoil a shorter form that a build already uses.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { GNU_2_40 } from '../../src/gnu/behaviours';
import { parseArguments, wordsMatching } from '../../src/options/arguments';
import { catalogueOf } from '../../src/options/catalogue';

const lists = new Map(
  readFileSync(join(__dirname, 'abbreviations.txt'), 'utf8')
    .split('\n\n')
    .slice(1)
    .map((part) => [part.slice(0, part.indexOf(':')), part.trim().split(/\s+/).slice(1)]),
);

test.each([...lists.keys()].slice(1))(
  "every short form of tsld's first release keeps its meaning on %s",
  (emulation) => {
    const catalogue = catalogueOf(emulation, GNU_2_40.laterOptions);
    const lost = [];
    for (const entry of [...lists.get('all'), ...lists.get(emulation)]) {
      const [, dashes, start, rest = ''] = /^(-*)([^[]+)(?:\[(.+)\])?$/.exec(entry);
      for (const prefix of dashes ? [dashes] : ['-', '--']) {
        for (let n = 0; n <= rest.length; n++) {
          const matches = wordsMatching(start + rest.slice(0, n), prefix === '--', catalogue);
          if (matches.length !== 1 || matches[0] !== catalogue.words.get(start + rest))
            lost.push(prefix + start + rest.slice(0, n));
        }
      }
    }
    expect(lists.get('all').length).toBeGreaterThan(150);
    expect(lost).toEqual([]);
  },
);

const read = (line) => parseArguments(line.split(' '), {}).options;

test('a later option matches only in full, until a release that has it is chosen', () => {
  expect(read('--start --end').steps).toEqual([{ kind: 'start-group' }, { kind: 'end-group' }]);
  expect(read('--no-print-map').mapDiscarded).toBe(false);
  expect(() => read('--print-map-l')).toThrow('unrecognized option');
  expect(read('--print-map-l --gnu-version=2.41').mapLocals).toBe(true);
  expect(() => read('--no-print-map --gnu-version=2.41')).toThrow('unrecognized option');
  expect(read('--start --end --gnu-version=2.46').steps).toHaveLength(2);
  expect(() => read('--start --gnu-version=2.47')).toThrow('unrecognized option');
});

test('with one dash, a later option does not displace a letter and its value', () => {
  expect(read('-error-execstack')).toMatchObject({ entry: 'rror-execstack', execStackIsError: undefined });
  expect(read('-error-execstack --gnu-version=2.42')).toMatchObject({ entry: undefined, execStackIsError: true });
  expect(read('-rosegment -plugin-save-temps').oneReadOnlySegment).toBe(true);
});
