// An object for another machine or byte order. The output's kind came from somewhere, and that is
// the other half of the story.

import type { Note } from '../base/diagnostic';
import { machineName } from '../elf/machines';
import type { SubjectOf } from '../model/subject';
import { familyOfEmulation, familyOfMachine, toolPrefixes } from '../targets/names';

/** The machines that one compiler writes under -m32 and -m64: x86 and x86-64, and the two PowerPCs. */
const OTHER_WIDTH: Record<number, number> = { 3: 62, 20: 21, 21: 20 };

export function misfitNotes(id: string, { file, link }: SubjectOf<'misfit'>): Note[] {
  const { format, options, files, formatNamed, emulation } = link;
  const other = files.find(({ role }) => role === 'object' || role === 'shared');
  if (id === 'wrong-byte-order') {
    const [theirs, ours] = file.little ? ['little', 'big'] : ['big', 'little'];
    const resolver = options.endian
      ? `-E${ours[0].toUpperCase()}`
      : formatNamed
        ? `The format ${format.name}`
        : undefined;
    const reason = other
      ? `${other.name} is ${ours} endian.`
      : `${resolver ?? `The emulation ${emulation.name}`} makes the output ${ours} endian.`;
    const cure = other
      ? `Compile all files with -m${ours}-endian, or all with -m${theirs}-endian.`
      : `Compile ${file.name} with -m${ours}-endian, or link with -E${theirs[0].toUpperCase()}.`;
    return [{ text: reason }, { text: cure }];
  }
  const family = familyOfEmulation(emulation.name);
  const prefixes = toolPrefixes().filter(([, name]) => familyOfEmulation(name) === family);
  const [prefix] = prefixes.find(([, name]) => name === emulation.name) ?? prefixes[0];
  const reason = other
    ? `${other.name} is for ${other.wide ? 64 : 32}-bit ${machineName(other.machine)}.`
    : `The emulation is ${emulation.name}; -m chooses another.`;
  const sameLine =
    file.wide !== format.wide &&
    [file.machine, OTHER_WIDTH[file.machine]].some((each) => familyOfMachine(each) === family);
  const flags = emulation.widthFlags ?? `-m${format.wide ? 64 : 32}`;
  const library = file.archive?.path.replace(/^.*[\\/]/, '');
  const cure = !sameLine
    ? `Compile ${file.name} with the same cross compiler as the rest, such as ${prefix}-gcc. If it is left from another build, delete it.`
    : library
      ? `Link a ${library} that was built with ${flags}. gcc chooses its own libraries by the flags that it links with.`
      : `Compile ${file.name} with ${flags}.`;
  return [{ text: reason }, { text: cure }];
}
