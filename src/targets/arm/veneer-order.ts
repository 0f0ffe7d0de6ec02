// The order of ARM's veneers within their section, and of their symbols. No ABI has a say in it.
//
// GNU ld gives each veneer a name, its *key*, and visits them in the order of a hash table of those
// (gnu/hash-order.ts). Only among keys that share a bucket does it matter which was needed first (VENEER 2
// in docs/rules/far-branches.md). Keys serve nothing else, so they are hashed at once and not kept, and all that
// decides the order is in this file.

import { grown } from '../../base/bytes';
import { HashOrder } from '../../gnu/hash-order';
import type { SectionIds } from '../../gnu/numbering';
import type { InputSection } from '../../model/section';
import type { Route } from './route';
import { isTlsCall, type VeneerKind } from './veneer-kinds';

/** The id of the section of absolute symbols. */
const ABSOLUTE_ID = 2;
/** The first of the kinds that `thumb2VeneersRenumbered` moves. */
const FIRST_THUMB2_KIND = 22;

export class VeneerOrder {
  private readonly table: HashOrder;
  private scratch: Uint8Array = new Uint8Array(64);

  constructor(
    private readonly ids: SectionIds,
    hashSize: number | undefined,
    private readonly thumb2Renumbered: boolean,
  ) {
    this.table = new HashOrder(hashSize);
  }

  /** What the keys of a group's veneers begin with. */
  keyOfGroup(anchor: InputSection): string {
    return `${this.idOf(anchor).padStart(8, '0')}_`;
  }

  keyOfBranch(groupKey: string, route: Route, kind: VeneerKind): string {
    const number = this.thumb2Renumbered && kind.number >= FIRST_THUMB2_KIND ? kind.number - 2 : kind.number;
    return `${groupKey}${this.destinationOf(route)}+${(route.addend >>> 0).toString(16)}_${number}`;
  }

  keyOfHazard(section: InputSection, offset: number): string {
    return `${this.idOf(section)}:${offset.toString(16)}`;
  }

  /** Takes the key of each veneer, as that comes to be needed. A gateway's is its function's name. */
  enter(key: string): void {
    if (key.length > this.scratch.length) this.scratch = grown(this.scratch, key.length);
    for (let i = 0; i < key.length; i++) this.scratch[i] = key.charCodeAt(i);
    this.table.add(this.scratch, 0, key.length);
  }

  /** From the veneers in the order of their keys' entry: the order of their symbols, and that of their places (A8 3). */
  arrange<T extends { late: boolean }>(veneers: readonly T[]): { listed: T[]; placed: T[] } {
    const order = this.table.order();
    const listed = veneers.map((_, i) => veneers[order[i]]);
    const last = listed.filter(({ late }) => late);
    return { listed, placed: last.length === 0 ? listed : listed.filter(({ late }) => !late).concat(last) };
  }

  private destinationOf({ from: { file }, type, symbolIndex, plt }: Route): string {
    if (isTlsCall(type)) return `${this.idOf(plt as InputSection)}:0`;
    return (
      file.global(symbolIndex)?.name ?? `${this.idOf(file.symbolSection(symbolIndex))}:${symbolIndex.toString(16)}`
    );
  }

  private idOf(section: InputSection | undefined): string {
    return (section ? this.ids.of(section) : ABSOLUTE_ID).toString(16);
  }
}
