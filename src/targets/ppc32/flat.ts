// When GNU ld links straight to binary, ihex or srec, it knows nothing of the PowerPC ABI beyond the
// plain relocations: it makes no sections or symbols of its own, and no common symbol is small data.
// tsld does the same, except that it also links code that needs a GOT or a small data area.

import type { LinkFacts } from '../../model/link-facts';
import type { Linkage } from '../../model/linkage';
import type { InputSection } from '../../model/section';
import { plainRelocations } from './relocations';

const TABLE_SYMBOLS = ['_GLOBAL_OFFSET_TABLE_', '_SDA_BASE_', '_SDA2_BASE_'];

function isPlain({ relocations }: InputSection): boolean {
  for (let i = 0; i < relocations.count; i++) if (plainRelocations[relocations.type(i)] === undefined) return false;
  return true;
}

/** Leaves out the scan that makes the linker's own sections, unless something needs them. */
export function scanOnlyOnDemand(linkage: Linkage, { files, symbols }: LinkFacts): void {
  const scan = linkage.scan.bind(linkage);
  linkage.scan = (statements) => {
    const named = TABLE_SYMBOLS.some((name) => symbols.find(name)?.isUndefined);
    if (named || !files.every((file) => file.sections.every(isPlain))) scan(statements);
  };
}
