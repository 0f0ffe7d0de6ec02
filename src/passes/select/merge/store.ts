// Gives each piece of a pool its place, (STORE 1 to 7 of docs/rules/merging.md).
//
// A piece stays in the first section that has it at the alignment that it needs, and the sections close up around
// what they lose; or, in later releases, the pool's first section takes them all.
// A string that ends another is a tail, and takes no room: "main" is the last five bytes of "domain".

import { alignUp } from '../../../base/bytes';
import { numbersOf, sortByTail } from '../../../base/tails';
import type { Behaviours } from '../../../gnu/behaviours';
import type { InputSection } from '../../../model/section';
import type { Pool } from './pool';

/** Where the pieces of a pool are. Sections go by their number in the pool. */
export interface Storage {
  /** By piece: the section that holds its bytes, and their offset there. */
  readonly holders: Int32Array;
  readonly places: Int32Array;
  /** The pieces that are no tails, in order. Section `i` stores those from `firstStored[i]` up to `firstStored[i + 1]`. */
  readonly stored: Int32Array;
  readonly firstStored: number[];
  /** By section: its size in the map. One that stores nothing takes no room, whatever this says. */
  readonly sizes: number[];
}

type Places = Omit<Storage, 'sizes'>;

export function store(pool: Pool, sections: readonly InputSection[], gnu: Behaviours): Storage {
  const { count } = pool.pieces;
  const containers = numbersOf(pool.pieces);
  if (pool.terminatorSize > 0) for (const dictionary of dictionariesOf(pool)) findTails(pool, dictionary, containers);
  const storage: Places = {
    holders: new Int32Array(count),
    places: new Int32Array(count),
    stored: new Int32Array(count),
    firstStored: [0],
  };
  const { firstClaim } = pool;
  const bounds = gnu.poolIsStoredTogether
    ? firstClaim.map((_, i) => (i === 0 ? 0 : firstClaim[sections.length]))
    : firstClaim;
  const packed = sections.map((_, section) => pack(pool, section, bounds, containers, storage));
  placeTails(pool, containers, storage);
  // A spread would give the result a new shape after each full collection.
  const { holders, places, stored, firstStored } = storage;
  return { holders, places, stored, firstStored, sizes: sizesInMap(sections, bounds, packed) };
}

/** The sets of strings within which tails are sought (STORE 4). */
function dictionariesOf(pool: Pool): Int32Array[] {
  const { pieces, needs, alignment } = pool;
  const all = pool.distinct();
  if (alignment === 1) return [all];
  const byRemainder = new Map<number, number[]>();
  for (let i = 0; i < all.length; i++) {
    const piece = all[i];
    if (needs[piece] < alignment) return [all];
    const remainder = pieces.lengthOf(piece) % alignment;
    if (!byRemainder.get(remainder)?.push(piece)) byRemainder.set(remainder, [piece]);
  }
  return Array.from(byRemainder.values(), (dictionary) => new Int32Array(dictionary));
}

/** Sets each tail's container: the string whose last bytes it uses (STORE 2, 3). Any other piece is its own. */
function findTails({ pieces, needs }: Pool, dictionary: Int32Array, containers: Int32Array): void {
  const sharedWithNext = sortByTail(pieces, dictionary);
  let container = dictionary[dictionary.length - 1];
  // What two strings of a dictionary share is the least that any two neighbours between them do.
  let shared = pieces.lengthOf(container);
  for (let i = dictionary.length - 2; i >= 0; i--) {
    const piece = dictionary[i];
    const length = pieces.lengthOf(piece);
    const need = needs[piece];
    shared = Math.min(shared, sharedWithNext[i]);
    if (shared >= length && needs[container] >= need && ((pieces.lengthOf(container) - length) & (need - 1)) === 0) {
      containers[piece] = container;
    } else {
      container = piece;
      shared = length;
    }
  }
}

/** Places the pieces whose home is among a section's claims, which start at its bound (STORE 1, 5). Gives their size. */
function pack(pool: Pool, section: number, bounds: readonly number[], containers: Int32Array, storage: Places): number {
  const { pieces, claims, homes, needs, terminatorSize } = pool;
  const { holders, places, stored, firstStored } = storage;
  let count = firstStored[section];
  let size = 0;
  for (let i = bounds[section], end = bounds[section + 1]; i < end; i++) {
    const piece = claims[i];
    if (homes[piece] !== i || containers[piece] !== piece) continue;
    const need = needs[piece];
    size = (size + need - 1) & -need;
    holders[piece] = section;
    places[piece] = size;
    stored[count++] = piece;
    size += pieces.lengthOf(piece) + terminatorSize;
  }
  firstStored.push(count);
  return size;
}

function placeTails({ pieces }: Pool, containers: Int32Array, { holders, places }: Places): void {
  for (let piece = 0; piece < containers.length; piece++) {
    const container = containers[piece];
    if (container === piece) continue;
    holders[piece] = holders[container];
    places[piece] = places[container] + pieces.lengthOf(container) - pieces.lengthOf(piece);
  }
}

/** STORE 6 and 7. Quirk: the map gives a size even to a section that stores nothing. */
function sizesInMap(sections: readonly InputSection[], bounds: readonly number[], packed: readonly number[]): number[] {
  const sizes = sections.map(({ size }) => size);
  const { alignment } = sections[0];
  const cameRounded = sizes.every((size) => size % alignment === 0);
  let lastContributor = 0;
  for (let i = 0; i < sizes.length; i++) {
    if (bounds[i] === bounds[i + 1]) continue;
    sizes[i] = packed[i] > 0 || i === 0 ? packed[i] : sizes[lastContributor];
    lastContributor = i;
  }
  if (cameRounded) sizes[lastContributor] = alignUp(sizes[lastContributor], alignment);
  return sizes;
}
