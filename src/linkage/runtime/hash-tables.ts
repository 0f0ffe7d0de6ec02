// The two hash tables by which a loader finds a name among the dynamic symbols. `.hash` is the
// original. `.gnu.hash` is quicker: a Bloom filter turns away most names that are not there, and the
// symbols of one bucket stand side by side in the symbol table, so it decides their order.

import { type Encoding, RecordWriter } from '../../base/bytes';

export function sysvHash(name: string): number {
  let hash = 0;
  for (let i = 0; i < name.length; i++) {
    hash = (hash << 4) + name.charCodeAt(i);
    hash = (hash ^ ((hash >>> 24) & 0xf0)) & 0x0fffffff;
  }
  return hash;
}

export function gnuHash(name: string): number {
  let hash = 5381;
  for (let i = 0; i < name.length; i++) hash = (Math.imul(hash, 33) + name.charCodeAt(i)) | 0;
  return hash >>> 0;
}

function words(values: number[], encoding: Encoding): Uint8Array {
  const out = new RecordWriter(new Uint8Array(4 * values.length), encoding);
  for (const value of values) out.u32(value);
  return out.bytes;
}

/** Of the symbols in a bucket, the last one given is found first. */
export function sysvTable(
  symbols: { index: number; hash: number }[],
  buckets: number,
  symbolCount: number,
  encoding: Encoding,
): Uint8Array {
  const heads = new Array<number>(buckets).fill(0);
  const next = new Array<number>(symbolCount).fill(0);
  for (const { index, hash } of symbols) {
    next[index] = heads[hash % buckets];
    heads[hash % buckets] = index;
  }
  return words([buckets, symbolCount].concat(heads, next), encoding);
}

/** `hashes` are those of the symbols from `first` to the end of the table, which are sorted by bucket. */
export function gnuTable(hashes: number[], first: number, buckets: number, encoding: Encoding): Uint8Array {
  const wordBits = encoding.wide ? 64 : 32;
  if (hashes.length === 0) return words([1, first, 1, 0, ...new Array(wordBits / 32).fill(0), 0], encoding);
  // The filter has between 5 and 11 bits for each symbol, rounded to a power of two.
  const digits = 32 - Math.clz32(hashes.length);
  const shift = Math.max(Math.log2(wordBits), digits < 3 ? 0 : digits + 2 + ((hashes.length >> (digits - 2)) & 1));
  const filter = new Array<number>(2 ** shift / 32).fill(0);
  const heads = new Array<number>(buckets).fill(0);
  const swapsHalves = encoding.wide && !encoding.little ? 1 : 0;
  const chains = hashes.map((hash, i) => {
    const word = (hash % 2 ** shift) - (hash % wordBits);
    for (const bit of [hash % wordBits, (hash >>> shift) % wordBits])
      filter[((word + bit) >> 5) ^ swapsHalves] |= 1 << bit;
    heads[hash % buckets] ||= first + i;
    const isLast = i + 1 === hashes.length || hashes[i + 1] % buckets !== hash % buckets;
    return (hash & ~1) | (isLast ? 1 : 0);
  });
  return words([buckets, first, 2 ** shift / wordBits, shift].concat(filter, heads, chains), encoding);
}
