// GNU ld keeps local indirect functions in a hash table of their own, and gives them PLT entries in the
// order of its slots. The table is open-addressed with double hashing, and its size is a prime. It starts
// large, and is rebuilt at a snug size just before it is visited.

import type { SectionIds } from '../../gnu/numbering';
import type { Needs } from '../../linkage/needs';
import type { ObjectFile } from '../../model/object';

const SIZES = [7, 13, 31, 61, 127, 251, 509, 1021, 2039];
const FIRST_SIZE = 2039;

function inSlotOrder<T extends { hash: number }>(items: T[], size: number): T[] {
  const slots = new Array<T | undefined>(size);
  for (const item of items) {
    let slot = item.hash % size;
    while (slots[slot]) slot = (slot + 1 + (item.hash % (size - 2))) % size;
    slots[slot] = item;
  }
  return slots.flatMap((item) => item ?? []);
}

export function inLocalHashOrder(locals: Needs[], ids: SectionIds): Needs[] {
  // A table with so many would have grown, which we do not follow.
  if (locals.length < 2 || locals.length > (FIRST_SIZE * 3) / 4) return locals;
  const hashed = locals.map((needs) => {
    const id = ids.of((needs.file as ObjectFile).sections[0]);
    return { needs, hash: (((id << 24) | ((id & 0xff00) << 8)) ^ (id >>> 16) ^ needs.index) >>> 0 };
  });
  const snug = 8 * locals.length < FIRST_SIZE ? SIZES.find((size) => size >= 2 * locals.length) : undefined;
  const ordered = inSlotOrder(hashed, FIRST_SIZE);
  return (snug ? inSlotOrder(ordered, snug) : ordered).map(({ needs }) => needs);
}
