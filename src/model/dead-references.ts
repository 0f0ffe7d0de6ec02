// Tables that describe code (unwind tables, stabs) lose their entries for code that is thrown out.

import type { ObjectFile } from './object';
import { InputSection } from './section';

/** Whether what `file` meant by a symbol is gone: discarded, or replaced by another file's copy. */
export function describesDeadCode(file: ObjectFile, symbolIndex: number): boolean {
  if (symbolIndex === 0) return true;
  // A damaged index is reported when the section is relocated.
  if (symbolIndex >= file.symbolCount) return false;
  const global = file.global(symbolIndex);
  if (global !== undefined && !global.defined) return false;
  const section = global === undefined ? file.symbolSection(symbolIndex) : global.section;
  if (section === undefined) return false;
  return (
    !(section instanceof InputSection) || section.file !== file || section.keptCopy !== undefined || section.discarded
  );
}
