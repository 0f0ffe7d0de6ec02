// Old programs ran code on the stack, so a loader allows that unless `PT_GNU_STACK` says otherwise. Each object
// votes with the flags of an empty section, `.note.GNU-stack`, and one vote for an executable stack decides
// (Linux Standard Base, "Program Header"; STACK 1 to 6 in docs/rules/layout.md).

import { fail } from '../../../base/diagnostic';
import { PF_R, PF_W, PF_X, PT_GNU_STACK, STACK_NOTE } from '../../../elf/constants';
import type { LinkFacts } from '../../../model/link-facts';
import type { ObjectFile } from '../../../model/object';
import { selecting } from '../../../model/phases';
import { CODE, type InputSection } from '../../../model/section';
import type { Segment } from '../../../model/segment';

const STACK_ALIGNMENT = 16;

/** Undefined if nothing has a say on the stack. */
export function stackSegment(link: LinkFacts): Segment | undefined {
  const executable = chosenByOption(link) ?? chosenByObjects(link);
  if (executable === undefined) return undefined;
  return {
    type: PT_GNU_STACK,
    reason: 'pointer',
    flags: PF_R | PF_W | (executable ? PF_X : 0),
    alignment: STACK_ALIGNMENT,
    memorySize: link.options.stackSize,
    fileHeader: false,
    programHeaders: false,
    sections: [],
  };
}

function chosenByOption({ options, diagnostics }: LinkFacts): boolean | undefined {
  if (options.execStack && options.warnExecStack === true) {
    const what = 'an executable stack because of -z execstack command line option';
    if (options.execStackIsError) fail('executable-stack', `creating ${what}`);
    diagnostics.warn('executable-stack', `enabling ${what}`);
  }
  return options.execStack;
}

const noteOf = (file: ObjectFile): InputSection | undefined =>
  file.mayHaveSection(STACK_NOTE) ? file.sections.findLast(({ name }) => name === STACK_NOTE) : undefined;

function chosenByObjects({ files, options, emulation, diagnostics }: LinkFacts): boolean | undefined {
  const objects = files.filter((file) => file.isCompiled && file.sections.length > 0);
  const notes = objects.map(noteOf);
  const last = notes.findLast((note) => note !== undefined);
  if (last === undefined && !options.stackSize) return undefined;

  const asking = notes.find((note) => note !== undefined && note.flags & CODE);
  const silent = emulation.execStackByDefault ? objects.findLast((_, i) => notes[i] === undefined) : undefined;
  const why = asking
    ? `${asking.file.name}: requires executable stack (because the .note.GNU-stack section is executable)`
    : silent && `${silent.name}: missing .note.GNU-stack section implies executable stack`;
  if (why === undefined) return false;

  if (options.warnExecStack ?? emulation.warnExecStack) {
    const notes = ['Assemble with -Wa,--noexecstack, or link with -z noexecstack.'];
    if (options.execStackIsError) {
      const cause = asking
        ? '(because it has an executable .note.GNU-stack section)'
        : 'because it does not have a .note.GNU-stack section';
      const text = `${(asking?.file ?? silent)?.name}: is triggering the generation of an executable stack ${cause}`;
      fail('executable-stack', text, { notes });
    }
    diagnostics.warn('executable-stack', why, { notes });
  }
  // The output of `-r` has no segments, and passes the vote on in its own note.
  const output = (asking ?? last)?.output;
  if (options.kind === 'relocatable' && output && !output.discards) selecting(output).flags |= CODE;
  return true;
}
