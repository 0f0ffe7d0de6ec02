// Stabs are in no group and keep nothing alive, so they may describe code and data that the link has thrown out. Such
// entries go too (STAB 8 and 9 of docs/rules/merging.md). Only a function's first entry says where it is, and the rest
// share its fate:
//
//   FUN "f"   SLINE   SLINE   FUN with no text, which ends it

import { describesDeadCode } from '../../../model/dead-references';
import type { InputSection } from '../../../model/section';
import { ENTRY_SIZE, N_FUN, N_LCSYM, N_STSYM, type StabTable, VALUE } from './table';

/** The entries whose value is the address of something that is gone. */
function deadEntriesOf({ file, relocations }: InputSection): Set<number> {
  const dead = new Set<number>();
  for (let i = 0; i < relocations.count; i++) {
    const entry = (relocations.offset(i) - VALUE) / ENTRY_SIZE;
    if (Number.isInteger(entry) && describesDeadCode(file, relocations.symbol(i))) dead.add(entry);
  }
  return dead;
}

export function dropDeadEntries(table: StabTable): void {
  const dead = deadEntriesOf(table.section);
  /** The first entry of the function that the walk is in. */
  let current: number | undefined;
  for (let entry = 0; entry < table.count; entry++) {
    if (table.isDropped(entry)) continue;
    const type = table.type(entry);
    const endsFunction = type === N_FUN && table.textOffset(entry) === 0;
    if (type === N_FUN && !endsFunction) current = entry;
    const isDeadVariable = (type === N_STSYM || type === N_LCSYM) && dead.has(entry);
    if (current === undefined ? endsFunction || isDeadVariable : dead.has(current)) table.drop(entry);
    if (endsFunction) current = undefined;
  }
}
