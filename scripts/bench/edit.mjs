// A link as it is after an edit: it gets a first object that is longer each time, so nearly every address moves.

import { execFileSync } from 'node:child_process';
import { basename, join } from 'node:path';

/** With these, the object suits every other, whatever that was built for. */
const FLAGS = { powerpc: ['-mrelocatable-lib'], arm: ['-march=armv4t'] };
/** The object then starts again, so that a thousand edits overflow no region. */
const LENGTHS = 32;

/** Gives the link with that object, and `edit()`, which assembles it anew. */
export function editable(link, scratch) {
  const assembler = basename(link.ld).replace(/-ld(\.bfd)?$/, '-as');
  const object = join(scratch, 'edited.o');
  let edits = 0;
  function edit() {
    const words = 16 * (1 + (edits++ % LENGTHS));
    const input = `.text; .globl edited; edited: .fill ${words}, 4, 0; .section .note.GNU-stack\n`;
    execFileSync(assembler, [...(FLAGS[assembler.split('-')[0]] ?? []), '-o', object], { input });
  }
  edit();
  return { link: { ...link, args: ['-u', 'edited', object, ...link.args] }, edit };
}
