// What is kept between links. One store serves any command lines, in any folders, since nothing is taken from it
// that has not been shown to be what the link would have made itself: see base/keeper.ts.
//
// It has two kinds of entry, and all else lives as long as one of those does:
//
//   a file      its bytes, and what follows from them alone: the parsed object, script or archive index
//   an output   what its last link made of many files together: sorted strings, the matches of rules
//
// A file weighs as many bytes as are kept of it, and an output as much as the files of its last link. Entries go
// link by link, the oldest first, when they are past the store's limits.

import type { Host, KeptFiles } from '../base/host';
import type { Keeper } from '../base/keeper';
import { Lexicon } from '../base/lexicon';
import type { PathStyle } from '../base/paths';
import { type KeptFile, KeptFileTable } from './kept-files';

export interface Limits {
  /** An entry goes when so many links in a row have not used it. */
  links: number;
  /** All entries together weigh at most this, and `ROOM` times what the largest of those links has read. */
  spareBytes: number;
}

/** For its files, its output, and as much again. */
const ROOM = 3;
const FOR_MANY_OUTPUTS: Limits = { links: 1000, spareBytes: 128 * 2 ** 20 };
export const FOR_ONE_OUTPUT: Limits = { links: 8, spareBytes: 2 ** 20 };
/** A built-in script and its patterns, however few the files. */
const LEAST_OUTPUT_WEIGHT = 2 ** 19;
/** A lexicon starts afresh when it is twice as long as its first link left it, and this much more. */
const LEXICON_SLACK = 2 ** 14;

interface Entry {
  readonly usedBy: number;
  readonly weight: number;
}

interface Recalled {
  usedBy: number;
  inputs: readonly unknown[];
  value: unknown;
}

class KeptOutput implements Entry {
  usedBy = 0;
  weight = LEAST_OUTPUT_WEIGHT;
  readonly recalled = new Map<string, Recalled>();
  readonly lexicons = new Map<string, { usedBy: number; lexicon: Lexicon; mostBytes?: number }>();

  /** Drops what no link has used since `oldest`, and the lexicons that have grown too long. */
  tidy(oldest: number): void {
    for (const [key, { usedBy }] of this.recalled) if (usedBy < oldest) this.recalled.delete(key);
    for (const [purpose, kept] of this.lexicons) {
      const { ends, count } = kept.lexicon.strings;
      kept.mostBytes ??= 2 * ends[count] + LEXICON_SLACK;
      if (kept.usedBy < oldest || ends[count] > kept.mostBytes) this.lexicons.delete(purpose);
    }
  }
}

function haveSameNumbers(a: unknown, b: unknown): boolean {
  if (!(a instanceof Int32Array && b instanceof Int32Array) || a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

function areIdentical(a: readonly unknown[], b: readonly unknown[]): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i] && !haveSameNumbers(a[i], b[i])) return false;
  return true;
}

/** One link's way into the store. */
class Loan implements Keeper, KeptFiles {
  readonly keeps = true;
  readonly used: KeptFile[] = [];

  constructor(
    private readonly store: Store,
    readonly output: KeptOutput,
    private readonly folder: string,
    private readonly paths: PathStyle,
    readonly number: number,
  ) {}

  file(path: string): KeptFile {
    const file = this.store.files.at(this.paths.isAbsolute(path) ? path : `${this.folder}/${path}`);
    if (file.usedBy !== this.number) this.used.push(file);
    file.usedBy = this.number;
    return file;
  }

  part(file: Uint8Array, name: string, bytes: Uint8Array): Uint8Array {
    return this.store.files.part(file, name, bytes);
  }

  derive<T>(source: object, key: string, make: () => T): T {
    const { derived } = this.store;
    const known = derived.get(source)?.get(key);
    if (known !== undefined) return known as T;
    const value = make();
    derived.set(source, (derived.get(source) ?? new Map()).set(key, value));
    return value;
  }

  recall<T>(key: string, inputs: readonly unknown[], make: () => T): T {
    const known = this.output.recalled.get(key);
    const value = known && areIdentical(known.inputs, inputs) ? (known.value as T) : make();
    this.output.recalled.set(key, { usedBy: this.number, inputs, value });
    return value;
  }

  lexicon(purpose: string): Lexicon {
    const kept = this.output.lexicons.get(purpose) ?? { usedBy: 0, lexicon: new Lexicon() };
    kept.usedBy = this.number;
    this.output.lexicons.set(purpose, kept);
    return kept.lexicon;
  }
}

class Store {
  readonly files = new KeptFileTable();
  readonly derived = new WeakMap<object, Map<string, unknown>>();
  private readonly outputs = new Map<string, KeptOutput>();
  /** What each of the last links has read. */
  private readonly weights: number[] = [];
  private count = 0;

  constructor(private readonly limits: Limits) {}

  get weight(): number {
    return [...this.files.byPath.values(), ...this.outputs.values()].reduce((sum, { weight }) => sum + weight, 0);
  }

  lend(host: Host, path: string): Loan {
    const folder = host.realPath('.');
    const key = `${folder}\0${path}`;
    const output = this.outputs.get(key) ?? new KeptOutput();
    this.outputs.set(key, output);
    output.usedBy = ++this.count;
    return new Loan(this, output, folder, host.paths, this.count);
  }

  takeBack({ output, used, number }: Loan, isComplete: boolean): void {
    const { weights, limits } = this;
    let weight = 0;
    for (const file of used) {
      file.tidy();
      weight += file.weight;
    }
    output.weight = Math.max(weight, isComplete ? LEAST_OUTPUT_WEIGHT : output.weight);
    // A link that failed may not have come to all that the next will want.
    output.tidy(isComplete ? number : number - FOR_ONE_OUTPUT.links);
    if (weights.push(weight) > limits.links) weights.shift();
    this.evict(limits.spareBytes + ROOM * Math.max(...weights));
  }

  clear(): void {
    this.files.byPath.clear();
    this.outputs.clear();
  }

  /** Keeps the entries of as many of the latest links as fit. Those of the very latest always stay. */
  private evict(room: number): void {
    const tables: Map<string, Entry>[] = [this.files.byPath, this.outputs];
    const byAge = new Float64Array(this.limits.links + 1);
    for (const table of tables)
      for (const { usedBy, weight } of table.values())
        byAge[Math.min(this.count - usedBy, this.limits.links)] += weight;
    let ages = 1;
    for (let left = room - byAge[0]; ages < this.limits.links && byAge[ages] <= left; ages++) left -= byAge[ages];
    if (byAge.subarray(ages).every((weight) => weight === 0)) return;
    for (const table of tables)
      for (const [key, { usedBy }] of table) if (this.count - usedBy >= ages) table.delete(key);
  }
}

export class Kept {
  private readonly store: Store;

  constructor(limits = FOR_MANY_OUTPUTS) {
    this.store = new Store(limits);
  }

  /** Of all entries, in bytes. */
  get weight(): number {
    return this.store.weight;
  }

  /** Runs one link, which reads through `host`. */
  async lendTo<T>(host: Host, output: string | undefined, link: (keeper: Keeper) => Promise<T>): Promise<T> {
    const { store } = this;
    const loan = store.lend(host, output ?? '');
    host.keepIn?.(loan);
    let isComplete = false;
    try {
      const result = await link(loan);
      isComplete = true;
      return result;
    } finally {
      host.keepIn?.(undefined);
      store.takeBack(loan, isComplete);
    }
  }

  /** Lets go of everything. A link that is running, and any result, keeps what it needs. */
  clear(): void {
    this.store.clear();
  }
}
