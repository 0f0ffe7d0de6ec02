// How far the stack may grow down before it meets something else.

import type { InputSection } from '../../model/section';
import { endOf, type Image } from './image';

export interface StackRoom {
  readonly top: bigint;
  readonly bottom: bigint;
  /** What it would run into. Undefined at the start of a region, or of the section that is set aside for it. */
  readonly below: InputSection | undefined;
}

/** Room that is set aside, and no variable. */
export const isReserve = ({ name }: { name: string }): boolean =>
  /stack|heap/i.test(name) && !/^\.(text|data|rodata)/.test(name);

/**
 * `top` is the initial stack pointer, and `own` the section that its symbol is in, if any. Room that the script sets
 * aside for a heap counts as free, so this is the most that the stack can have. Undefined if nothing bounds it.
 */
export function stackRoom(image: Image, top: bigint, own?: InputSection): StackRoom | undefined {
  if (own && own.vma < top && top <= endOf(own)) return { top, bottom: own.vma, below: undefined };
  const origin = image.regionAt(top - 1n)?.origin;
  for (const section of image.sections.toReversed()) {
    if (section.vma >= top) continue;
    if (origin !== undefined && endOf(section) <= origin) break;
    const below = image.inputsOf(section).findLast((input) => input.vma < top && !isReserve(input));
    if (below) return { top, bottom: endOf(below) < top ? endOf(below) : top, below };
  }
  return origin === undefined ? undefined : { top, bottom: origin, below: undefined };
}
