// The board at one step: the instructions around the program counter, the registers, and the variables in RAM.

import { countWhile } from '../../../base/search';
import type { LinkRecord } from '../../../explain/record';
import { type Child, h } from '../../../report/page/dom';
import { plural, symbolName } from '../../../report/page/format';
import type { Board } from '../../board/board';
import type { Line, Listing } from '../../code/listing';
import type { Outcome } from '../../workspace';
import { lineRow, shortAddress } from '../listing';

const [LINES, LINES_ABOVE] = [6, 2];
const [MOST_VARIABLES, MOST_BYTES] = [8, 16];
const REGISTERS = [...Array.from({ length: 13 }, (_, i) => `r${i}`), 'sp', 'lr', 'pc'];

/** The program's own lines if the board holds them, and else whatever it does hold, as where code was never copied. */
function linesAround({ memory, core }: Board, listing: Listing): Line[] {
  const pc = BigInt(core.PC);
  const routine = listing.program.routineAt(pc);
  const isThere = routine?.bytes.every((byte, i) => memory.get(Number(routine.address) + i) === byte);
  const lines = isThere ? listing.passagesOf(routine!).flatMap((passage) => passage.lines) : [];
  const at = countWhile(lines, ({ address }) => address < pc);
  if (lines[at]?.address === pc && lines[at].state === 'thumb')
    return lines.slice(Math.max(Math.min(at - LINES_ABOVE, lines.length - LINES), 0)).slice(0, LINES);
  return memory.bankAt(core.PC) ? listing.decode(memory.bytes(core.PC, 4 * LINES), pc, 'thumb').slice(0, LINES) : [];
}

export function instructions(board: Board, listing: Listing): Child {
  const pc = BigInt(board.core.PC);
  const lines = linesAround(board, listing);
  if (lines.length === 0) return h('p.muted.run-nowhere', `There is no memory at ${shortAddress(pc)}.`);
  return lines.map((line) => lineRow(line, line.address === pc ? 'current' : ''));
}

export function registers({ core, previous, steps }: Board): Node {
  const cell = (name: string, i: number): Node => {
    const isNew = steps > 0 && name !== 'pc' && core.registers[i] !== previous[i];
    return h('span', h('span.muted', name), h(isNew ? 'mark' : 'span', shortAddress(BigInt(core.registers[i]))));
  };
  return h('.run-registers', REGISTERS.map(cell));
}

interface Variable {
  name: string;
  address: number;
  size: number;
}

/** Its variables, or the section itself if it names none. */
function variablesIn({ symbols, sections }: LinkRecord, section: number): Variable[] {
  const own = symbols.filter((symbol) => symbol.section === section && symbol.size > 0);
  const all = own.length > 0 ? own.map((symbol) => ({ ...symbol, name: symbolName(symbol) })) : [sections[section]];
  return all
    .map(({ name, address, size }) => ({ name, address: Number(address), size }))
    .sort((a, b) => a.address - b.address);
}

function variableRow(board: Board, { name, address, size }: Variable): Node {
  const { memory, effects, junkReads } = board;
  const cell = (byte: number, i: number): Node => {
    const into = address + i - (effects.write?.address ?? Infinity);
    const isNew = into >= 0 && into < effects.write!.size;
    const kind = memory.isJunk(address + i) ? '.junk' : '';
    return h(`span.run-byte${kind}${isNew ? '.fresh' : ''}`, byte.toString(16).padStart(2, '0'));
  };
  // Such a variable may have been written since, with something made from the junk.
  const wasMisread = [...junkReads].some((at) => at >= address && at < address + size);
  const bytes = [...memory.bytes(address, Math.min(size, MOST_BYTES))];
  return h(
    '.run-variable',
    h('code.name', name),
    h('span.run-bytes', bytes.map(cell), size > MOST_BYTES && '…', wasMisread && h('span.run-misread', 'read as junk')),
  );
}

export function variables(board: Board, { record }: Outcome): Child {
  const { memory } = board;
  return record!.sections.map(({ name, address, size, allocated, loaded, executable }, index) => {
    const start = Number(address);
    if (!allocated || size === 0 || memory.bankAt(start)?.isFlash !== false) return undefined;
    const all = variablesIn(record!, index);
    const junk = memory.junkIn(start, size);
    const state = junk === 0 ? 'all written' : `junk in ${junk} of ${plural(size, 'byte')}`;
    return h(
      `.run-section.${executable ? 'code' : loaded ? 'data' : 'zeroed'}`,
      h('.run-section-head', h('span.tagged', h('span.swatch'), h('code', h('b', name))), h('span.muted', state)),
      all.slice(0, MOST_VARIABLES).map((variable) => variableRow(board, variable)),
      all.length > MOST_VARIABLES && h('p.muted', `and ${all.length - MOST_VARIABLES} more`),
    );
  });
}
