// A section with SHF_LINK_ORDER describes another one, as `.ARM.exidx.text.f` describes `.text.f`. The
// table that such sections form is searched by address, so they must be in the order of their subjects.

import { ascending } from '../../base/bytes';
import { fail } from '../../base/diagnostic';
import { inputsOf, type OutputSection } from '../../model/output-section';
import { CONTENTS, type InputSection } from '../../model/section';

function bySubject({ linkedTo: a }: InputSection, { linkedTo: b }: InputSection, sizeCounts: boolean): number {
  if (!a || !b) return a ? 1 : b ? -1 : 0;
  const stored =
    a.output === b.output
      ? a.offset - b.offset
      : ascending((a.output?.lma ?? 0n) + BigInt(a.offset), (b.output?.lma ?? 0n) + BigInt(b.offset));
  return stored || (sizeCounts ? a.size - b.size : 0) || ascending(a.vma, b.vma);
}

const inProgram = (a: InputSection, b: InputSection): number => bySubject(a, b, true);
const inPartialLink = (a: InputSection, b: InputSection): number => bySubject(a, b, false);

/** Its subject was a duplicate. It takes no room, and keeps its position in the map. */
const isLeftOver = ({ linkedTo }: InputSection): boolean => linkedTo?.discarded === true;

/** Sorts within each rule. Returns whether anything moved. */
export function sortLinkedSections(output: OutputSection, relocatable: boolean): boolean {
  if (!(output.flags & CONTENTS) || !output.hasLinkedInputs) return false;
  if (relocatable && !inputsOf(output).every(({ linkedTo }) => linkedTo)) {
    fail('mixed-link-order', `${output.name} has both ordered and unordered sections`);
  }
  let moved = false;
  for (const rule of output.body) {
    if (rule.kind !== 'rule') continue;
    const sorted = rule.sections.toSorted(relocatable ? inPartialLink : inProgram);
    if (sorted.some(isLeftOver)) {
      const moving = sorted.filter((section) => !isLeftOver(section)).reverse();
      rule.sections.forEach((section, i) => {
        sorted[i] = isLeftOver(section) ? section : (moving.pop() as InputSection);
      });
    }
    if (sorted.every((section, i) => section === rule.sections[i])) continue;
    // A gap belongs to its position, not to the section that stood there.
    const gaps = rule.sections.map(({ padding }) => padding);
    for (let i = 0; i < sorted.length; i++) sorted[i].padding = gaps[i];
    rule.sections = sorted;
    moved = true;
  }
  return moved;
}
