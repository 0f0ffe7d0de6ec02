// Where the optimiser's objects, and the archive members that only they turn out to need, join the
// list of files. A rule such as `*(.text)` takes files in that order, so it decides addresses.

import type { Archive } from '../../../elf/archive';
import type { ObjectFile } from '../../../model/object';

/** What an input of the link turned out to be. */
export interface Input {
  file?: ObjectFile;
  archive?: Archive;
  /** The last member that an archive gave when it was first searched. */
  lastMember?: ObjectFile;
}

const isMember = (file: ObjectFile): boolean => file.pulledBy !== undefined;

/** New objects follow the first IR file, or if that came from an archive, the last ordinary input before it. */
export function insertionPoint(files: readonly ObjectFile[]): ObjectFile | undefined {
  const first = files.findIndex(({ role }) => role === 'ir');
  return files
    .slice(0, first + 1)
    .filter((file) => !isMember(file))
    .pop();
}

/** Puts members that a second search found beside those that their archive gave before. `inputs` is in command-line order. */
export function insertMembers(members: ObjectFile[], files: ObjectFile[], inputs: Input[]): void {
  let previous: ObjectFile | undefined;
  for (const member of members) {
    const position = inputs.findIndex(({ archive }) => archive !== undefined && archive === member.archive);
    const input: Input | undefined = inputs[position];
    const anchor = previous?.archive === member.archive ? previous : input?.lastMember;
    files.splice(
      anchor ? files.indexOf(anchor) + 1 : placeAfter(inputs.slice(0, Math.max(position, 0)), files),
      0,
      member,
    );
    if (input !== undefined) input.lastMember = member;
    previous = member;
  }
}

/** For an archive that gave nothing before: after the inputs ahead of it, and any members that follow them. */
function placeAfter(earlier: Input[], files: ObjectFile[]): number {
  // GNU ld overlooks an object that is last in the list, so the members go in front of it.
  const last = earlier
    .map(({ file, lastMember }) => lastMember ?? (file === files.at(-1) ? undefined : file))
    .filter((file) => file !== undefined)
    .pop();
  let at = last === undefined ? 1 : files.indexOf(last) + 1;
  while (at < files.length && isMember(files[at])) at++;
  return at;
}
