import fc from 'fast-check';
import { DROPPED, OffsetMap } from '../../../src/model/offset-map';
import { holds } from '../../support/names';

const stretches = fc.array(fc.record({ length: fc.nat(6), stays: fc.boolean(), gap: fc.nat(2) }), { maxLength: 40 });
const questions = fc.array(fc.integer({ min: -3, max: 250 }), { maxLength: 60 });

/** The map, and the same thing said byte by byte. */
function build(parts) {
  const map = new OffsetMap(parts.reduce((sum, { length }) => sum + length, 0));
  const places = [];
  let size = 0;
  for (const { length, stays, gap } of parts) {
    if (stays && length > 0) {
      size += gap;
      map.keep(places.length, length, size);
    }
    for (let i = 0; i < length; i++) places.push(stays ? size++ : DROPPED);
  }
  return { map, places, size };
}

test('bytes and labels go where a table of every byte says, in whatever order they are asked for', () =>
  holds(stretches, questions, (parts, asked) => {
    const { map, places, size } = build(parts);
    const past = (at) => at - places.length + size;
    const byte = (at) => (at < 0 ? DROPPED : (places[at] ?? past(at)));
    const label = (at) =>
      at < 0 ? at : at >= places.length ? past(at) : (places.slice(at).find((to) => to !== DROPPED) ?? size);
    const offsets = [...asked, ...places.keys(), places.length, ...[...asked].sort((a, b) => a - b)];
    expect(map.newSize).toBe(size);
    expect(offsets.map((at) => map.byteAt(at))).toEqual(offsets.map(byte));
    expect(offsets.map((at) => map.labelAt(at))).toEqual(offsets.map(label));
  }));

test('a copy puts each byte where the map says, and touches nothing else', () =>
  holds(stretches, (parts) => {
    const { map, places, size } = build(parts);
    const [copied, expected] = [new Uint8Array(size), new Uint8Array(size)];
    for (const [at, to] of places.entries()) if (to !== DROPPED) expected[to] = at + 1;
    map.copy(
      Uint8Array.from(places, (_, at) => at + 1),
      copied,
    );
    expect(copied).toEqual(expected);
  }));

test('cuts close up', () => {
  const map = OffsetMap.without(8, [0, 1, 3, 2, 5, 1]);
  expect([0, 1, 2, 3, 4, 5, 6, 7, 8].map((at) => map.byteAt(at))).toEqual([-1, 0, 1, -1, -1, -1, 2, 3, 4]);
});

test('runs may land in another order', () => {
  const map = new OffsetMap(4);
  map.keep(0, 2, 2);
  map.keep(2, 2, 0);
  expect([map.newSize, ...[0, 1, 2, 3].map((at) => map.byteAt(at))]).toEqual([4, 2, 3, 0, 1]);
});

test('runs that overlap or pass the end are refused', () => {
  expect(() => OffsetMap.without(8, [2, 4, 4, 1])).toThrow('out of order');
  expect(() => new OffsetMap(8).keep(4, 5)).toThrow('outside its section');
});
