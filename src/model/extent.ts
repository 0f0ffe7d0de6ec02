// Where a file's symbol lies now. A rewrite moves a local symbol in its file's table, and a global one in the link's.

import type { ObjectFile } from './object';

export function extentOf(file: ObjectFile, index: number): { offset: number; size: number } {
  const [global, home] = [file.global(index), file.symbolSection(index)];
  return home && !home.isAsParsed && global?.section === home && !global.assignedBy
    ? { offset: global.value, size: global.size }
    : { offset: file.symbolValue(index), size: file.symbolSize(index) };
}
