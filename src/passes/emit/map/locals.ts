// What `--print-map-locals` adds to the map. The names come from the output's own symbol table, so what `-s` or `-x`
// strips is not listed, and each goes to the input section that its value lies in.

import { NOT_KEPT } from '../../../base/keeper';
import { countWhile } from '../../../base/search';
import { ET_EXEC, STT_SECTION } from '../../../elf/constants';
import { parseObject, readHeader } from '../../../elf/read-object';
import type { Loaded } from '../../../model/loaded';
import { objectFrom } from '../../../model/open-object';
import type { OutputSection } from '../../../model/output-section';
import { isTemporary } from '../symbol-table';

interface Local {
  name: string;
  index: number;
  /** The low half. */
  value: number;
}

/** Those from `start` up to `end` in an output section, in the order of the table. */
export type LocalsIn = (section: OutputSection, start: number, end: number) => { name: string; offset: number }[];

export function localsOf(elf: Uint8Array, { link, target }: Loaded): LocalsIn {
  const path = link.outputPath;
  // Of a shared object, only the dynamic symbols would be read.
  const file = objectFrom({ path }, parseObject(path, elf, { ...readHeader(path, elf), type: ET_EXEC }), NOT_KEPT);
  const bySection = new Map<number, Local[]>();
  for (let index = 1; index < file.firstGlobal; index++) {
    const [name, type, value] = [file.symbolName(index), file.symbolType(index), file.symbolValue(index)];
    // Mapping symbols start with `$`.
    if (type === STT_SECTION || !/^[^$]/.test(name) || isTemporary(file.bytes, file.symbolNameAt(index))) continue;
    // A global that the link has made local is listed already. Quirk: a local of the same name is left out too.
    if (link.symbols.find(name)) continue;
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
