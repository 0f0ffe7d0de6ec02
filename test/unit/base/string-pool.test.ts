import { StringPool } from '../../../src/base/string-pool';

test("findFrom finds another pool's strings, and leaves the pool as it was", () => {
  const [pool, other] = [new StringPool(0, 0), new StringPool(0, 0)];
  const names = ['', ...Array.from({ length: 300 }, (_, i) => `${'x'.repeat(i % 9)}${i}`)];
  const ids = names.map((name, i) => (i % 2 === 0 ? pool.addText(name) : -1));
  const before = JSON.stringify(pool);
  expect(names.map((name) => pool.findFrom(other, other.addText(name)))).toEqual(ids);
  expect(JSON.stringify(pool)).toBe(before);
});
