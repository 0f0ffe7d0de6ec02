// The stack needs more than lies between its top and whatever is below it. Only calls that were followed count, so a
// figure that is "at least" can miss an overflow, and cannot make one up.

import { scriptPlace } from '../advice/words';
import { fromUnicode, hex } from '../base/text';
import { READ_ONLY } from '../model/section';
import type { StackUsage } from '../model/stacks';
import type { Lint, Program } from './lint';
import { stackRoom } from './startup/stack-room';

const chain = ({ path, frames }: StackUsage): string => path.map((name, i) => `${name} (${frames[i]})`).join(' > ');

/** Where a stack that code sets up starts, the array that it is in, and the script's name for that place. */
function startOf({ image, layout, link }: Program, low: number) {
  const top = ((layout.entry >> 32n) << 32n) + BigInt(low);
  const input = image.inputAt(top - 1n);
  const names = link.symbols.all.filter((each) => each.assignedBy && each.low === low);
  const symbol = names.find(({ name }) => /stack|sp/i.test(name));
  return { top, target: input && !(input.flags & READ_ONLY) ? input : undefined, symbol };
}

export const stackOverflow: Lint = function* (linked) {
  const { image, table, stacks } = linked;
  if (!stacks?.main) return;
  const { top, target, symbol } = table
    ? { ...table.vectors[0], top: BigInt(stacks.main.top) }
    : startOf(linked, stacks.main.top);
  const room = stackRoom(image, top, target);
  if (!room) return;
  const { program, handler, exceptionFrame } = stacks.main;
  const needed = (program?.bytes ?? 0) + exceptionFrame + (handler?.bytes ?? 0);
  const available = Number(room.top - room.bottom);
  // With no room at all, it is the stack pointer that is wrong, and another check says so.
  if (needed <= available || available === 0) return;
  const isBound = program?.complete && (handler?.complete ?? true);
  const { below } = room;
  const floor = below ? `${below.name} of ${below.file.name}` : 'the end of its room';
  yield {
    text: `the stack can take ${isBound ? '' : 'at least '}${needed} bytes, and has room for ${available}`,
    place: scriptPlace(symbol?.assignedBy?.span),
    notes: [
      `It starts at ${hex(room.top)}, and meets ${floor} at ${hex(room.bottom)}.`,
      ...(program ? [fromUnicode(`${program.bytes} bytes: ${chain(program)}`)] : []),
      ...(exceptionFrame > 0 ? [`${exceptionFrame} bytes: what the core pushes for an exception`] : []),
      ...(handler ? [fromUnicode(`${handler.bytes} bytes: ${chain(handler)}`)] : []),
      `Give it ${needed - available} bytes more, or make these frames smaller. --print-stack-usage shows each path.`,
    ],
  };
};
