// A branch must reach its stub, so code is cut into *groups* that are a little smaller than a branch's reach on each
// side of their stubs. Those stand just before one of the inputs, the *anchor*:
//
//   | input | input | stubs | anchor | input | last |
//   └ under the limit ┘     └─ under the limit ─────┘
//
// Other targets' groups grow forwards (common/stub-groups.ts). These are cut from the end, and all inputs of one
// have the same r2, since stubs count from it. GROUP 1 to 5 of docs/rules/powerpc64.md.

import type { Layout } from '../../model/layout';
import { inputsOf } from '../../model/output-section';
import { CODE, EXCLUDED, type InputSection } from '../../model/section';
import type { Settings } from './settings';
import type { Survey } from './survey';
import type { Toc } from './toc';

/** A conditional branch reaches this many times less far. */
const SHORTER = 1024;

export interface Group {
  readonly anchor: InputSection;
  readonly members: readonly InputSection[];
}

/** The group that ends with `inputs[end - 1]`. */
function groupBefore(inputs: InputSection[], end: number, { grouping }: Settings, survey: Survey, toc: Toc): Group {
  const last = inputs[end - 1];
  const shortLimit = Math.floor(grouping.size / SHORTER);
  let limit = survey.branchesShort.has(last) ? shortLimit : grouping.size;
  /** Goes back from `first` over the inputs that start near enough to `offset`. */
  const extend = (first: number, offset: number): number => {
    for (; first > 0; first--) {
      const input = inputs[first - 1];
      if (survey.branchesShort.has(input)) limit = shortLimit;
      if (offset - input.offset >= limit || toc.partOf(input) !== toc.partOf(last)) break;
    }
    return first;
  };
  const isOversized = last.size > limit;
  if (isOversized) grouping.onExcess?.(last);
  const middle = extend(end - 1, last.offset + last.size);
  const anchor = inputs[middle];
  const first = isOversized || grouping.onlyFollow ? middle : extend(middle, anchor.offset);
  return { anchor, members: inputs.slice(first, end) };
}

/** By output section, and within each from its end. */
export function cutIntoGroups(layout: Layout, settings: Settings, survey: Survey, toc: Toc): Group[] {
  const groups: Group[] = [];
  for (const output of layout.sections) {
    if (!(output.flags & CODE)) continue;
    const inputs = inputsOf(output).filter((input) => !(input.flags & EXCLUDED) && input.output === output);
    for (let end = inputs.length; end > 0; ) {
      const group = groupBefore(inputs, end, settings, survey, toc);
      groups.push(group);
      end -= group.members.length;
    }
  }
  return groups;
}
