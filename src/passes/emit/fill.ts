// The bytes of an output section that come from the script itself: data statements, and gaps.

import type { Encoding } from '../../base/bytes';
import type { OutputSection } from '../../model/output-section';
import { CODE } from '../../model/section';
import type { Target } from '../../model/target';

export function writeScriptBytes(
  section: OutputSection,
  bytes: Uint8Array,
  target: Target,
  { little }: Encoding,
): void {
  const isCode = (section.flags & CODE) !== 0;
  let pattern = section.spec.fill;
  const fillGap = (offset: number, size: number): void => {
    if (size <= 0) return;
    const used = pattern ?? (isCode ? (target.sections.forcedCodeFill ?? target.sections.codeFill?.(size)) : undefined);
    // A pattern starts afresh in each gap.
    if (used === undefined) return;
    let done = Math.min(size, used.length);
    for (let i = 0; i < done; i++) bytes[offset + i] = used[i];
    for (; done > 0 && done < size; done *= 2)
      bytes.copyWithin(offset + done, offset, offset + Math.min(done, size - done));
  };
  for (const item of section.body) {
    if (item.kind === 'fill') pattern = item.pattern;
    else if (item.kind === 'assign') fillGap(item.offset, item.padding);
    else if (item.kind === 'rule' && (pattern || isCode)) {
      for (const { padding, offset } of item.sections) if (padding > 0) fillGap(offset - padding, padding);
    } else if (item.kind === 'data') {
      for (let i = 0; i < item.size; i++)
        bytes[item.offset + (little ? i : item.size - 1 - i)] = Number((item.value >> BigInt(8 * i)) & 0xffn);
    }
  }
}

/** The offsets at which an input section, a data statement or a gap begins. */
export function pieceOffsets(section: OutputSection): number[] {
  return section.body.flatMap((item) => {
    if (item.kind === 'rule')
      return item.sections.flatMap(({ offset, padding }) => (padding > 0 ? [offset - padding, offset] : [offset]));
    if (item.kind === 'assign') return item.padding > 0 ? [item.offset] : [];
    return item.kind === 'data' ? [item.offset] : [];
  });
}
