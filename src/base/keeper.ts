// After an edit, nearly all of a link's work comes out as it did the last time. A keeper lets a pass skip such
// work, on one condition: the value follows from things that are the very same objects as before, and that nobody
// changes. So a kept value is what the pass would have made, and nothing is ever patched or taken back.
//
// The chain starts at the files. A host that keeps them gives the same array for the same bytes (see `KeptFiles`),
// a parsed object follows from that array, a section's strings from that object, and so on. relink/kept.ts has the
// store.

import type { Lexicon } from './lexicon';

export interface Keeper {
  /** False if nothing outlives the link. A pass then need not prepare anything for the next. */
  readonly keeps: boolean;
  /** A value that follows from `source` and `key` alone, for as long as `source` lives. `make` may fail. */
  derive<T>(source: object, key: string, make: () => T): T;
  /** `bytes`, which lie in `file`: as the array that this part had before, even if the rest of the file has changed. */
  part(file: Uint8Array, name: string, bytes: Uint8Array): Uint8Array;
  /**
   * A value that follows from `inputs` alone. It is kept from one link of an output to the next. Each input counts by
   * its identity, but an `Int32Array` by its numbers.
   */
  recall<T>(key: string, inputs: readonly unknown[], make: () => T): T;
  /** The strings that the links of this output have had for one purpose. */
  lexicon(purpose: string): Lexicon | undefined;
}

/** For a link that shares nothing. */
export const NOT_KEPT: Keeper = {
  keeps: false,
  derive: (_source, _key, make) => make(),
  part: (_file, _name, bytes) => bytes,
  recall: (_key, _inputs, make) => make(),
  lexicon: () => undefined,
};
