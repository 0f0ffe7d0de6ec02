// Code may move the vector table: it writes an address to a register of the core, VTOR. That must be a table's address,
// and aligned, since the core drops its low bits.

import { bytes, headOf, noteAt } from '../../advice/words';
import { hex } from '../../base/text';
import { CODE } from '../../model/section';
import type { Core } from '../../model/startup';
import type { Identified } from '../findings';
import { endOf, type Image, isStored } from './image';
import type { Startup } from './model';
import { isBlank } from './needs';
import { ORDINARY } from './usage';
import { readTable, type VectorTable } from './vector-table';
import { nameOf, placeOfCode, placeOfInput, quoted } from './words';

/** The core's own exceptions take this much. */
const LEAST_TABLE = 64n;

export const entriesOf = ({ vectors }: VectorTable): number => vectors.findLastIndex(({ value }) => value !== 0) + 1;

/** Whether what is stored there has code for its fourth word, as any table does. */
function hasFaultHandler(image: Image, address: bigint): boolean {
  const output = image.sectionAt(address);
  const handler = output && isStored(output) ? image.wordIn(output, Number(address - output.vma) + 12) : 0;
  return handler !== 0 && ((image.inputAt(BigInt(handler))?.flags ?? 0) & CODE) !== 0;
}

/** The table that interrupts go through: the last stored one that the code moves to, or else the first. */
export function tableInUse({ image, table, trace }: Startup): VectorTable | undefined {
  const address = trace?.tableMoves.at(-1)?.address ?? -1;
  const input = address < 0 ? undefined : image.inputAt(BigInt(address));
  if (!input?.output || input.low !== address || !hasFaultHandler(image, input.vma)) return table;
  return input === table?.input ? table : readTable(image, input.output, input.offset);
}

export function checkMove(startup: Startup, table: VectorTable, core: Core): Identified | undefined {
  const { image, trace, mainAt } = startup;
  const move = trace?.tableMoves.at(-1);
  if (!trace || !move || move.address < 0) return undefined;
  const address = BigInt(move.address);
  const home = table.output.vma + BigInt(table.offset);
  // Flash may have several addresses.
  if ((address - home) % 0x100000n === 0n && (address === home || startup.memoryAt(address) !== 'ram'))
    return undefined;
  const [output, input] = [image.sectionAt(address), image.inputAt(address)];
  const used = tableInUse(startup) ?? table;
  const alignment = core.tableAlignment(entriesOf(used));
  if (output && move.address % alignment !== 0)
    return {
      id: 'vector-table',
      text: `VTOR is set to ${hex(address)}, in ${quoted(input?.name ?? output.name)}, which the core cannot take as a table's address`,
      place: input ? placeOfInput(input) : headOf(output),
      notes: [
        `With ${entriesOf(used)} entries, a table must be aligned to ${bytes(alignment)}.`,
        noteAt(placeOfCode(image, move.at), 'this code sets it'),
        input && ORDINARY.test(input.name)
          ? `Give the array \`__attribute__((aligned(${alignment})))\`.`
          : `Put \`. = ALIGN(${alignment});\` before ${input ? 'its rule' : 'it'}.`,
      ],
    };
  // A bootloader points it at another image, and then does not go on to a `main` of its own.
  if (used !== table || move.step > mainAt || mainAt === Infinity) return undefined;
  const isOwnFlash = image.regionAt(address, 'flash') !== undefined && image.regionAt(address) === image.regionAt(home);
  // A table that code fills is blank, and long enough.
  const mayBeFilled =
    input && startup.memoryAt(address) === 'ram' && isBlank(input) && endOf(input) - address >= LEAST_TABLE;
  const isOther = input ? ORDINARY.test(input.name) && !mayBeFilled && !hasFaultHandler(image, address) : isOwnFlash;
  const isWritten = trace.sweeps.some(
    ({ start, distance }) => start === move.address && distance === Number(home - address),
  );
  if (isWritten || !isOther) return undefined;
  return {
    id: 'vector-table',
    text: `start-up sets VTOR to ${hex(address)}, where there is no vector table`,
    place: placeOfCode(image, move.at),
    notes: [
      `The first interrupt will take its handler from ${input ? nameOf(input) : 'flash that the image does not fill'}.`,
      noteAt(headOf(table.output), `the table is at ${hex(home)}: set VTOR to that`),
    ],
  };
}
