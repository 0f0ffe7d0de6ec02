// An input with `SHF_LINK_ORDER` describes another section, and such inputs must be in the order of what they
// describe (gABI, "Sections"; PACK 8 and 9 in docs/rules/layout.md). That is how an unwinder can bisect `.ARM.exidx`.

import { ascending } from '../../base/bytes';
import { fail } from '../../base/diagnostic';
import { inputsOf, type OutputSection } from '../../model/output-section';
import { placing, selecting } from '../../model/phases';
import { CONTENTS, type InputSection } from '../../model/section';

type Order = (a: InputSection, b: InputSection) => number;

const lmaOf = ({ output, offset }: InputSection): bigint => (output?.lma ?? 0n) + BigInt(offset);

function compareDescribed(a: InputSection | undefined, b: InputSection | undefined, bySize: boolean): number {
  if (a === undefined || b === undefined) return (a ? 1 : 0) - (b ? 1 : 0);
  const sizes = bySize ? a.size - b.size : 0;
  if (a.output === b.output) return a.offset - b.offset || sizes;
  return ascending(lmaOf(a), lmaOf(b)) || sizes || ascending(a.vma, b.vma);
}

const inProgram: Order = (a, b) => compareDescribed(a.linkedTo, b.linkedTo, true);
const inPartialLink: Order = (a, b) => compareDescribed(a.linkedTo, b.linkedTo, false);

const canMove = ({ linkedTo }: InputSection): boolean => !linkedTo?.output?.discards;

/** True if any input has moved. */
export function sortLinkedInputs(sections: readonly OutputSection[], relocatable: boolean): boolean {
  let changed = false;
  for (const section of sections) {
    if (!section.hasLinkedInputs || !(section.flags & CONTENTS)) continue;
    if (relocatable) refuseMixture(section);
    for (const item of section.body)
      if (item.kind === 'rule' && sortRule(selecting(item).sections, relocatable ? inPartialLink : inProgram))
        changed = true;
  }
  return changed;
}

function refuseMixture(section: OutputSection): void {
  const inputs = inputsOf(section);
  if (inputs.some(({ linkedTo }) => linkedTo) && inputs.some(({ linkedTo }) => !linkedTo))
    fail('mixed-link-order', `${section.name} has both ordered and unordered sections`);
}

function sortRule(inputs: InputSection[], order: Order): boolean {
  const movable = inputs.filter(canMove);
  const sorted = movable.toSorted(order);
  if (sorted.every((input, i) => input === movable[i])) return false;
  // A gap belongs to its place in the list, and not to the input that follows it.
  const paddings = inputs.map(({ padding }) => padding);
  for (let i = 0, next = 0; i < inputs.length; i++) {
    if (canMove(inputs[i])) inputs[i] = sorted[next++];
    placing(inputs[i]).padding = paddings[i];
  }
  return true;
}
