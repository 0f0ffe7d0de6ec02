// A relocation is out of range when its number needs more bits than the instruction has. For a branch
// that number is a distance; for most others, an address.

import type { Note } from '../base/diagnostic';
import { hex } from '../base/text';
import type { SubjectOf } from '../model/subject';
import { bytes } from './words';

const signedHex = (value: number | bigint): string => (value < 0 ? `-${hex(-value)}` : hex(value));
const sentence = (text: string): string => text[0].toUpperCase() + text.slice(1) + (text.endsWith('.') ? '' : '.');

export function rangeNotes({ row, value, range, S, P }: SubjectOf<'range'>): Note[] {
  const { min, max } = range;
  const excess = value < min ? min - Number(value) : Number(value) - max;
  const texts = /- *\(?P/.test(row.value.text)
    ? [
        `From here (${hex(P)}) to the target (${hex(S)}), the field would have to hold ${value}.`,
        `It can hold ${min} to ${max}, so the target is ${bytes(excess)} too far ${value < min ? 'back' : 'ahead'}.`,
        row.cure ?? 'Place the two closer together, or load the full address into a register and go through that.',
      ]
    : [
        `The target is at ${hex(S)}, so the field would have to hold ${signedHex(value)} (${row.value.text}).`,
        `It can hold ${signedHex(min)} to ${signedHex(max)}.`,
        row.cure ?? 'Use a wider field, or place the target where its address fits.',
      ];
  return texts.map((text) => ({ text: sentence(text) }));
}
