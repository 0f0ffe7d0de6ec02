// A loader accepts `.hash` and `.gnu.hash` with any number of buckets, but the number decides the size of both and
// the order of `.dynsym`. For a table of n names, GNU ld's number is this:
//
//   - Without `-O`: the largest of `USUAL_SIZES` that is at most n. It is at least 1, and in `.gnu.hash` at least 2.
//   - With `-O`: the cheapest number from n / 4, rounded down but not below that least, up to 2n - 1. Of equally cheap
//     ones it is the smallest. Numbers beyond a run of 100 that are no cheaper than one before them are not candidates.
//     With no candidate it is 2n. In `.gnu.hash` a multiple of 32 is no candidate, and as 2n it is raised by one.
//   - The cost of b buckets is (4 * (2 + the entries of `.dynsym`) + the sum of the squares of the chains' lengths)
//     times the square of (b / 1024, rounded down, plus 1).

const USUAL_SIZES = [1, 3, 17, 37, 67, 97, 131, 197, 263, 521, 1031, 2053, 4099, 8209, 16411, 32771];
const BUCKETS_PER_PAGE = 1024;
/** How many sizes in a row `-O` tries in vain before it stops. */
const PATIENCE = 100;

/** `symbolCount` is that of the whole symbol table. With `search`, sizes are tried for short chains in few pages. */
export function bucketCount(hashes: number[], symbolCount: number, gnu: boolean, search: boolean): number {
  const least = gnu ? 2 : 1;
  if (!search) return Math.max(least, USUAL_SIZES.findLast((size) => size <= hashes.length) ?? 1);
  // The filter uses the hash's low five bits too, so a multiple of 32 would say nothing new.
  const isUsable = (size: number): boolean => !gnu || size % 32 !== 0;
  const most = 2 * hashes.length;
  let best = { size: isUsable(most) ? most : most + 1, cost: Infinity };
  for (let size = Math.max(least, hashes.length >> 2), inVain = 0; size < most && inVain < PATIENCE; size++) {
    if (!isUsable(size)) continue;
    const lengths = new Uint32Array(size);
    for (const hash of hashes) lengths[hash % size]++;
    const pages = Math.floor(size / BUCKETS_PER_PAGE) + 1;
    const cost = lengths.reduce((sum, length) => sum + length ** 2, 4 * (2 + symbolCount)) * pages ** 2;
    inVain = cost < best.cost ? 0 : inVain + 1;
    if (cost < best.cost) best = { size, cost };
  }
  return best.size;
}
