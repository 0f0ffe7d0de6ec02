// Tells the commands that set something up and place nothing.

import { hex } from '../../base/text';
import type { Region } from '../../model/region';
import type { Command, Overlay, SectionItem } from '../../script/syntax';
import { bytes, code, listed, sentences, type Telling } from './phrases';

export type Setting =
  | Exclude<Command, { kind: 'assignment' | 'assert' | 'memory' }>
  | Overlay
  | Extract<SectionItem, { kind: 'constructors' | 'create-object-symbols' }>;

const LETTERS: Record<string, string> = {
  r: 'read-only',
  w: 'writable',
  x: 'executable',
  a: 'allocated',
  i: 'initialised',
  l: 'initialised',
};

const names = (all: readonly string[]): string => listed(all.map(code));

export function tellSetting(command: Setting): string {
  switch (command.kind) {
    case 'sections':
      return 'Lays the program out, from top to bottom. `.` is the location counter, the address that the linker has reached. It starts at 0.';
    case 'overlay':
      return `Makes ${names(command.sections.map(({ name }) => name))} share one address. They are stored one after another, and the program copies in the one that it needs.`;
    case 'entry':
      return `The program starts at ${code(command.symbol)}, unless \`-e\` names another symbol. This is for loaders and debuggers: a processor that comes out of reset does not read it.`;
    case 'phdrs':
      return `Declares the segments ${names(command.segments.map(({ name }) => name))}: the pieces of the file that a loader puts in memory. A section joins one with \`:name\`.`;
    case 'input':
      return `Links ${names(command.inputs.map(({ name }) => name))}, as if named on the command line.`;
    case 'group':
      return `Links ${names(command.inputs.map(({ name }) => name))}, and searches the libraries among them again until they give nothing new.`;
    case 'lib':
      return `Links those of ${names(command.inputs.map(({ name }) => name))} that are needed, as if they were the members of a library.`;
    case 'startup':
      return `Links ${code(command.path)} before every other file.`;
    case 'output':
      return `Names the output ${code(command.path)}, unless \`-o\` gives another name.`;
    case 'search-dir':
      return `Adds ${code(command.path)} to the folders in which libraries are looked for.`;
    case 'map':
      return `Writes the link map to ${code(command.path)}.`;
    case 'target':
      return `The input files that follow are in the format ${code(command.name)}.`;
    case 'output-arch':
      return `The program is for the processor family ${code(command.name)}.`;
    case 'output-format':
      return sentences(
        `The output file has the format ${code(command.name)}.`,
        command.big && 'The other two names are for `-EB` and `-EL`, which choose the byte order.',
      );
    case 'ld-feature':
      return 'Makes a plain number in an expression count as a number everywhere, and never as an address.';
    case 'region-alias':
      return `Makes ${code(command.alias)} another name for the region ${code(command.region)}.`;
    case 'extern':
      return `Counts ${names(command.symbols)} as used, so that libraries are searched and the definitions are kept.`;
    case 'nocrossrefs':
      return `Makes it an error for ${names(command.sections)} to refer to each other.`;
    case 'nocrossrefs-to':
      return `Makes it an error for ${names(command.sections.slice(1))} to refer to ${code(command.sections[0])}.`;
    case 'insert':
      return `Adds this script's statements to the main script, ${command.before ? 'before' : 'after'} ${code(command.section)}.`;
    case 'version':
      return 'Says which symbols a shared library offers, and under which versions.';
    case 'force-common-allocation':
      return 'Gives variables that have no initial value their space even in a partial link.';
    case 'inhibit-common-allocation':
      return 'Leaves variables that have no initial value for the main program to give space to.';
    case 'force-group-allocation':
      return 'Places the members of section groups like any other section, even in a partial link.';
    case 'constructors':
      return 'Does nothing. It gathered C++ constructors in file formats older than ELF.';
    case 'create-object-symbols':
      return 'Asks for a symbol named after each input file, as file formats older than ELF had.';
  }
}

export function tellRegion({ name, origin, length, cursor, declaration }: Region, isFirst: boolean): Telling {
  const [wanted] = (declaration?.attributes ?? '').toLowerCase().split('!');
  const kinds = [...new Set([...wanted].map((letter) => LETTERS[letter]))];
  const used = cursor - origin;
  return {
    says: sentences(
      `Declares the memory region ${code(name)}: ${bytes(length)} from ${hex(origin)}.`,
      kinds.length > 0 && `A section that names no region may go here if it is ${listed(kinds, 5, 'or')}.`,
      used > length
        ? `This link needs ${bytes(used)} of it, which is ${used - length} too many.`
        : `This link uses ${bytes(used)} of it.`,
    ),
    notes: [
      isFirst &&
        'Each region has a next free address of its own, apart from `.`. It starts at the origin, and only sections move it.',
    ],
  };
}
