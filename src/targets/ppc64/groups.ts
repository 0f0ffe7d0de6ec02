// Which code shares a section of stubs. Groups are formed from the end of each output section, and the
// stubs go *before* a member, the anchor, so that they never split the pieces of `.init` or `.fini`.
// A group has one r2, which its stubs count on.

import type { Layout } from '../../model/layout';
import { inputsOf } from '../../model/output-section';
import { CODE, EXCLUDED, type InputSection } from '../../model/section';
import type { Settings } from './settings';
import type { Survey } from './survey';
import type { Toc } from './toc';

/** A conditional branch reaches this many times less far. */
const SHORT_SHARE = 1024;

/** Gives each section's anchor. The anchors come in descending order within each output section. */
export function findAnchors(
  layout: Layout,
  grouping: Settings['grouping'],
  survey: Survey,
  toc: Toc,
): Map<InputSection, InputSection> {
  const anchors = new Map<InputSection, InputSection>();
  for (const output of layout.sections) {
    const members = output.flags & CODE ? inputsOf(output).filter(({ flags }) => !(flags & EXCLUDED)) : [];
    for (let last = members.length - 1; last >= 0; ) {
      const part = toc.partOf(members[last]);
      let reach = grouping.size;
      const narrow = (member: InputSection): number => {
        if (survey.branchesShort.has(member)) reach = Math.floor(grouping.size / SHORT_SHARE);
        return reach;
      };
      /** The first of the members before `index` that start within reach of `end`. */
      const extend = (index: number, end: number): number => {
        while (
          index > 0 &&
          end - members[index - 1].offset < narrow(members[index - 1]) &&
          toc.partOf(members[index - 1]) === part
        )
          index--;
        return index;
      };
      const { offset, size } = members[last];
      const isHuge = size > narrow(members[last]);
      if (isHuge) grouping.onExcess?.(members[last]);
      let first = extend(last, offset + size);
      const anchor = members[first];
      if (!grouping.onlyFollow && !isHuge) first = extend(first, anchor.offset);
      while (last >= first) anchors.set(members[last--], anchor);
    }
  }
  return anchors;
}
