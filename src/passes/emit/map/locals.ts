// What `--print-map-locals` adds to the map. The names come from the output's own symbol table, so what `-s` or `-x`
// strips is not listed, and each goes to the input section that its value lies in.

import { countWhile } from '../../../base/search';
import { STT_SECTION } from '../../../elf/constants';
import { openObject } from '../../../model/open-object';
import type { OutputSection } from '../../../model/output-section';
import type { Target } from '../../../model/target';
import { isTemporary } from '../symbol-table';

interface Local {
  name: string;
  index: number;
  /** The low half. */
  value: number;
}

/** Those from `start` up to `end` in an output section, in the order of the table. */
export type LocalsIn = (section: OutputSection, start: number, end: number) => { name: string; offset: number }[];

export function localsOf(elf: Uint8Array, path: string, target: Target): LocalsIn {
  const file = openObject({ path }, elf);
  const bySection = new Map<number, Local[]>();
  for (let index = 1; index < file.firstGlobal; index++) {
    const [name, type, value] = [file.symbolName(index), file.symbolType(index), file.symbolValue(index)];
    // Mapping symbols start with `$`.
    if (type === STT_SECTION || !/^[^$]/.test(name) || isTemporary(file.bytes, file.symbolNameAt(index))) continue;
    const local = { name, index, value: (value & ~((target.symbols.mode?.(type, value) ?? 0) & 1)) >>> 0 };
    const section = file.symbolSectionIndex(index);
    if (!bySection.get(section)?.push(local)) bySection.set(section, [local]);
  }
  for (const locals of bySection.values()) locals.sort((a, b) => a.value - b.value);
  return ({ index, low }, start, end) => {
    const locals = bySection.get(index) ?? [];
    const before = (offset: number): number => countWhile(locals, ({ value }) => value < low + offset);
    return locals
      .slice(before(start), before(end))
      .sort((a, b) => a.index - b.index)
      .map(({ name, value }) => ({ name, offset: value - low }));
  };
}
