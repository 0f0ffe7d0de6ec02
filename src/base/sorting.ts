// Sorting many things by address. `Array.prototype.sort` calls a function for each comparison, but a
// typed array sorts itself. So each key is packed into one number with its index, and those are sorted.

/** The indexes of whole numbers, from that of the least to that of the greatest. Equal ones keep their order. */
export function ascendingOrder(keys: readonly number[]): Int32Array {
  const count = keys.length;
  const scale = 2 ** (32 - Math.clz32(count));
  const packed = new Float64Array(count);
  const order = new Int32Array(count);
  let exact = true;
  for (let i = 0; i < count; i++) {
    const key = (keys[i] - keys[0]) * scale;
    if (key >= 2 ** 52 || key <= -(2 ** 52)) exact = false;
    packed[i] = key + i;
  }
  if (!exact) return Int32Array.from(keys.keys()).sort((a, b) => keys[a] - keys[b] || a - b);
  packed.sort();
  for (let i = 0; i < count; i++) order[i] = packed[i] & (scale - 1);
  return order;
}
