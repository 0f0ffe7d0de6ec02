// Some passes look at every relocation only to find that none concerns them, and go by nothing but its type and
// its symbol. A file's *digest* is a table with each such pair once. It is a third as long as the file's own tables,
// and is kept from link to link. If nothing in it concerns a pass, that can pass over the file.

import { type RelocationRecord, Relocations } from '../elf/relocations';
import type { ObjectFile } from './object';
import { DEBUG, EXCLUDED } from './section';

/** Of the sections that are not for debugging. Undefined if the link has dropped or edited the relocations of any. */
export function digestOf(file: ObjectFile): Relocations | undefined {
  const { parsed, byIndex, sections } = file;
  if (parsed === undefined) return undefined;
  for (let n = 0; n < sections.length; n++) {
    const { flags, relocations, index } = sections[n];
    const original = byIndex[index] && parsed.relocationsOf[index];
    if (flags & DEBUG || (relocations === original && !(flags & EXCLUDED))) continue;
    if (relocations.count > 0 || original?.count) return undefined;
  }
  return file.derive('digest', () => distinctPairs(file));
}

function distinctPairs(file: ObjectFile): Relocations {
  const records: RelocationRecord[] = [];
  /** By symbol. */
  const seen: number[][] = [];
  let explicitAddends = false;
  for (const { flags, relocations } of file.sections) {
    for (let i = flags & DEBUG ? 0 : relocations.count; i-- > 0; ) {
      const symbol = relocations.symbol(i);
      const type = relocations.type(i);
      explicitAddends ||= relocations.explicitAddends;
      if (seen[symbol]?.includes(type)) continue;
      if (!seen[symbol]?.push(type)) seen[symbol] = [type];
      records.push({ offset: 0, type, symbol, addend: 0 });
    }
  }
  return Relocations.from(
    records.sort((a, b) => a.symbol - b.symbol),
    explicitAddends,
    file,
  );
}
