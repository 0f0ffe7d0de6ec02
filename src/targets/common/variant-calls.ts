// A function that keeps more registers than the ABI asks has a bit in its symbol's `st_other`. The loader must then
// bind it at once, since lazy binding would not keep them.

import { STV_DEFAULT } from '../../elf/constants';
import type { ObjectFile } from '../../model/object';
import { resolving } from '../../model/phases';

/** Any mention may set that bit, not only the definition. */
export function noteVariantCalls(file: ObjectFile, bit: number): void {
  for (let i = file.firstGlobal; i < file.symbolCount; i++) {
    const entry = file.symbolOther(i) & bit ? file.globals[i - file.firstGlobal] : undefined;
    if (entry === undefined) continue;
    // A library says nothing of a symbol that it cannot see, or of one that took the plain name from its default version.
    const isAnother = entry.real.visibility !== STV_DEFAULT || (entry !== entry.real && entry.name.includes('@@'));
    if (file.role !== 'shared' || !isAnother) resolving(entry.real).other |= bit;
  }
}
