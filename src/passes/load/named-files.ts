// Which files a rule such as `start.o(.text)` or `libflash.a(.text*)` means. A name with no wildcard is compared with
// the inputs' names as they were written, not with their paths: `-lflash` is not `libflash.a`.

import type { PathStyle } from '../../base/paths';
import type { Behaviours } from '../../gnu/behaviours';
import type { Loaded } from '../../model/loaded';
import type { ObjectFile } from '../../model/object';
import type { LoadStatement } from '../../model/plan';

/** What a load statement has added to the link. */
export interface Yield {
  file?: ObjectFile;
  members?: ObjectFile[];
}

export const spellingOf = ({ how, name }: LoadStatement): string => (how === 'library' ? `-l${name}` : name);

/** `named` has, for the key of each name that a rule uses, the statement that was loaded for it. */
export function filesOfNames(
  named: ReadonlyMap<string, LoadStatement | undefined>,
  inputs: ReadonlyMap<LoadStatement, Yield>,
  { nameTakesMembers }: Behaviours,
  { key }: PathStyle,
): Pick<Loaded, 'namedFiles' | 'missedMembers'> {
  const namedFiles = new Map<string, ObjectFile[]>([...named.keys()].map((name) => [name, []]));
  const missedMembers = new Map<string, ObjectFile[]>();
  for (const [statement, { file, members = [] }] of named.size > 0 ? inputs : []) {
    const name = key(spellingOf(statement));
    const files = statement.lib ? undefined : namedFiles.get(name);
    if (file && (nameTakesMembers || named.get(name) === statement)) files?.push(file);
    if (nameTakesMembers || statement.lib) {
      for (const member of members) {
        files?.push(member);
        if (!files || key(member.path) !== name) namedFiles.get(key(member.path))?.push(member);
      }
    } else if (files && members.length > 0) missedMembers.set(name, (missedMembers.get(name) ?? []).concat(members));
  }
  return { namedFiles, missedMembers };
}
