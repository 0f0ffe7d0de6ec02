// The PT_GNU_STACK segment says whether the stack is executable. Each object votes with the flags of
// its `.note.GNU-stack` section, and on some targets one with no such section votes yes.

import { PF_R, PF_W, PF_X, PT_GNU_STACK, STACK_NOTE } from '../../elf/constants';
import type { LinkFacts } from '../../model/link-facts';
import { CODE, type InputSection } from '../../model/section';
import type { Segment } from '../../model/segment';

function objectsWantExecStack({ files, options, emulation, diagnostics }: LinkFacts): boolean | undefined {
  let note: InputSection | undefined;
  let reason: string | undefined;
  for (const file of files) {
    if ((file.role !== 'object' && file.role !== 'lto-output') || file.sections.length === 0) continue;
    const own = file.sections.findLast(({ name }) => name === STACK_NOTE);
    note = own ?? note;
    if (own && own.flags & CODE) {
      reason = `${file.name}: requires executable stack (because the ${STACK_NOTE} section is executable)`;
      break;
    }
    if (!own && emulation.execStackByDefault)
      reason = `${file.name}: missing ${STACK_NOTE} section implies executable stack`;
  }
  if (!note && !options.stackSize) return undefined;
  if (reason && (options.warnExecStack ?? emulation.warnExecStack)) {
    diagnostics.warn('executable-stack', reason, {
      notes: ['Assemble with -Wa,--noexecstack, or link with -z noexecstack.'],
    });
  }
  if (reason && options.kind === 'relocatable' && note?.output?.exists) note.output.flags |= CODE;
  return reason !== undefined;
}

export function stackSegment(link: LinkFacts): Segment | undefined {
  const { options } = link;
  if (options.execStack && options.warnExecStack) {
    link.diagnostics.warn(
      'executable-stack',
      'enabling an executable stack because of -z execstack command line option',
    );
  }
  const executable = options.execStack ?? objectsWantExecStack(link);
  if (executable === undefined) return undefined;
  const flags = PF_R | PF_W | (executable ? PF_X : 0);
  return {
    type: PT_GNU_STACK,
    flags,
    alignment: 16,
    memorySize: options.stackSize,
    sections: [],
    fileHeader: false,
    programHeaders: false,
  };
}
