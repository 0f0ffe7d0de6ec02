// Small adjustments once every input section has its output section.

import { recordSizes } from '../../base/bytes';
import { fail } from '../../base/diagnostic';
import { SHF_GROUP } from '../../elf/constants';
import type { LinkFacts } from '../../model/link-facts';
import { OffsetMap } from '../../model/offset-map';
import { firstNamed, type OutputSection } from '../../model/output-section';
import { selecting, sizing } from '../../model/phases';
import { EXCLUDED, type InputSection, KEEP, READ_ONLY, warningText } from '../../model/section';

const OLD_STYLE_TABLES: Record<string, RegExp> = { '.init_array': /^\.ctors(\.|$)/, '.fini_array': /^\.dtors(\.|$)/ };

export function tidySections(link: LinkFacts, sections: readonly OutputSection[]): void {
  const { options, files, diagnostics } = link;
  for (const { name, inputs } of sections) {
    if (!Object.hasOwn(OLD_STYLE_TABLES, name)) continue;
    for (const input of inputs)
      if (OLD_STYLE_TABLES[name].test(input.name)) reverse(input, recordSizes(link.format).word);
  }
  const text = options.kind === 'relocatable' ? undefined : firstNamed(sections, '.text');
  // `.text` is read-only whatever went into it, and with -N it is writable whatever did.
  if (text) selecting(text).flags = options.magic === 'omagic' ? text.flags & ~READ_ONLY : text.flags | READ_ONLY;

  if (firstNamed(sections, '.ctf')?.inputs.length) {
    diagnostics.info('ctf-not-merged', 'the .ctf sections are joined end to end, where GNU ld merges their types', {
      notes: ['The program is the same, but the file differs. Compile without -gctf, or discard .ctf in the script.'],
    });
  }

  for (const file of files) {
    const warning = file.role === 'symbols-only' ? undefined : file.sectionNamed('.gnu.warning');
    if (warning) {
      diagnostics.warn('library-warning', warningText(warning), {
        place: { object: file.name },
        subject: options.gcSections ? { kind: 'library-warning', file } : undefined,
      });
      sizing(warning).size = 0;
      selecting(warning).flags |= EXCLUDED | KEEP;
    }
    if (options.kind !== 'relocatable') continue;
    for (const { header, members } of file.groups) sizeGroup(header, members);
  }
}

/** `.ctors` runs from its end and `.init_array` from its start, so one turns around to join the other. */
function reverse(section: InputSection, word: number): void {
  const { size } = section;
  if (size <= word) return;
  const { count } = section.relocations;
  if (size % word !== 0 || (count !== 0 && count * word !== size))
    fail('bad-constructors', `${section.file.name}: size of section ${section.name} is not multiple of address size`);
  const map = new OffsetMap(size);
  for (let at = 0; at < size; at += word) map.keep(at, word, size - word - at);
  sizing(section).edit = {
    map,
    // Quirk: the place of a relocation is mirrored even if it lies inside a word.
    exceptionAt: (offset) => (offset % word === 0 ? undefined : size - word - offset),
    write: (relocated, output) => map.copy(relocated, output),
  };
}

/** In `-r` output a group lists the members that are left, and their tables of relocations. */
function sizeGroup(header: InputSection, members: readonly InputSection[]): void {
  const kept = members.filter(({ discarded }) => !discarded);
  if (header.discarded) {
    for (const { output } of kept) if (output) selecting(output).elfFlags = (output.elfFlags & ~SHF_GROUP) >>> 0;
  } else if (kept.length === 0) {
    sizing(header).resize(0);
    selecting(header).flags |= EXCLUDED;
  } else if (kept.length < members.length) {
    sizing(header).resize(
      header.size -
        4 *
          members.reduce((words, member) => words + (member.discarded ? (member.relocations.count > 0 ? 2 : 1) : 0), 0),
    );
  }
}
