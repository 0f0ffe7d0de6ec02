import { ParsedFileStore } from '../../../src/elf/parsed-files';

const parse = (store, bytes, start = 0, path = 'a.a') => store.parse('object', path, start, bytes, (own) => ({ own }));

test('equal bytes in another buffer give the kept value', () => {
  const store = new ParsedFileStore();
  const kept = parse(store, Uint8Array.of(1, 2, 3, 4, 5));
  expect(parse(store, Uint8Array.of(0, 1, 2, 3, 4, 5).subarray(1))).toBe(kept);
  expect(parse(store, Uint8Array.of(1, 2, 3, 4))).not.toBe(kept);
});

test.each([0, 3, 4, 6])("a change to byte %i of the caller's buffer is noticed, and spoils no kept value", (at) => {
  const store = new ParsedFileStore();
  const bytes = Buffer.alloc(7);
  const kept = parse(store, bytes);
  bytes[at] = 1;
  expect(parse(store, bytes).own[at]).toBe(1);
  expect(kept.own[at]).toBe(0);
});

test('a changed piece drops the others of its file, and those of no other', () => {
  const store = new ParsedFileStore();
  const bytes = Uint8Array.of(1);
  const [, member, other] = [parse(store, bytes), parse(store, bytes, 68), parse(store, bytes, 0, 'b.a')];
  parse(store, Uint8Array.of(2));
  expect(parse(store, bytes, 68)).not.toBe(member);
  expect(parse(store, bytes, 0, 'b.a')).toBe(other);
});

test('a parse that fails is not kept', () => {
  const store = new ParsedFileStore();
  const refuse = jest.fn(() => {
    throw new Error('damaged');
  });
  for (let n = 0; n < 2; n++)
    expect(() => store.parse('object', 'a.o', 0, Uint8Array.of(1), refuse)).toThrow('damaged');
  expect(refuse).toHaveBeenCalledTimes(2);
});
