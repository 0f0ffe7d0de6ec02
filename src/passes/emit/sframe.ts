// `.sframe` (from `as --gsframe`) tells a stack tracer how to step out of each function. Each object
// brings a whole table: a header, an entry for each function, and the rows that the entries point to.
// The output must be one such table, with its entries sorted by address. It is made from the relocated
// inputs, in their place. It is never longer than they are, and nothing moves up into the room left over.
//
// GNU ld 2.40 knows the format's first version only. It complains of any other table and goes on: that table is
// left out if there are some to merge, and otherwise all are copied like ordinary sections.

import { RecordWriter, viewOf } from '../../base/bytes';
import { type Diagnostics, fail } from '../../base/diagnostic';
import { describesDeadCode } from '../../model/dead-references';
import type { InputSection } from '../../model/section';

const MAGIC = 0xdee2;
const VERSION = 1;
const SORTED = 1;
const KNOWN_FLAGS = 3;
const HEADER_SIZE = 28;
const ENTRY_SIZE = 17;

interface Entry {
  /** From the start of the output section. */
  start: number;
  size: number;
  info: number;
  rowCount: number;
  rows: Uint8Array;
  rowsAt: number;
}

/** Undefined if the section is no table at all. */
const versionOf = ({ data, file }: InputSection): number | undefined =>
  data.length >= HEADER_SIZE && viewOf(data).getUint16(0, file.little) === MAGIC ? data[2] : undefined;

const isKnown = (input: InputSection): boolean => versionOf(input) === VERSION && (input.data[3] & ~KNOWN_FLAGS) === 0;

/** Warns of the sections that are not tables of the known version, and gives the others. */
export function knownTables(inputs: readonly InputSection[], diagnostics: Diagnostics): InputSection[] {
  for (const input of inputs.filter((each) => !isKnown(each)).sort((a, b) => a.offset - b.offset)) {
    const version = versionOf(input) ?? 0;
    const later = `its format is version ${version}, from a later assembler; assemble without --gsframe to do without it`;
    diagnostics.warn('bad-sframe', `error in ${input.file.name}(${input.name}); no .sframe will be created`, {
      notes: version > VERSION ? [later] : [],
    });
  }
  return inputs.filter(isKnown);
}

/** Those of live functions. `bytes` are the section's, relocated. */
function readEntries(section: InputSection, bytes: Uint8Array, partial: boolean): Entry[] {
  const { file, relocations } = section;
  const view = viewOf(bytes);
  const u32 = (at: number): number => view.getUint32(at, file.little);
  const check = (holds: boolean): void => {
    if (!holds)
      fail('bad-sframe', `error in ${file.name}(${section.name}): it is not one SFrame table of version ${VERSION}`);
  };
  const body = HEADER_SIZE + bytes[7];
  const count = u32(8);
  check(count === relocations.count && body + u32(20) + count * ENTRY_SIZE <= bytes.length);
  const entries: Entry[] = [];
  for (let i = 0, at = body + u32(20); i < count; i++, at += ENTRY_SIZE) {
    if (describesDeadCode(file, relocations.symbol(i))) continue;
    const [rowCount, info, first] = [u32(at + 12), bytes[at + 16], body + u32(24) + u32(at + 8)];
    let end = first;
    // A row is an offset in the function, a byte that gives the number and size of its fields, and those.
    for (let row = 0; row < rowCount; row++) {
      end += 1 << (info & 3);
      end += 1 + (((bytes[end] >> 1) & 15) << ((bytes[end] >> 5) & 3));
      check(end <= bytes.length);
    }
    const start = (u32(at) + (partial ? 0 : section.offset + at)) | 0;
    entries.push({ start, size: u32(at + 4), info, rowCount, rows: bytes.slice(first, end), rowsAt: 0 });
  }
  return entries;
}

/** Rewrites the output section's bytes, and returns how many are used. In a `partial` link the addresses are yet to come. */
export function mergeFrameTables(inputs: readonly InputSection[], bytes: Uint8Array, partial: boolean): number {
  const entries = inputs.flatMap((input) =>
    readEntries(input, bytes.subarray(input.offset, input.offset + input.size), partial),
  );
  const abi = bytes.slice(inputs[0].offset + 4, inputs[0].offset + 7);
  const alien = inputs.find(({ offset }) => bytes[offset + 4] !== abi[0]);
  if (alien)
    fail('bad-sframe', `${alien.file.name}: input SFrame sections with different abi prevent .sframe generation`);
  let rowCount = 0;
  let rowsSize = 0;
  for (const entry of entries) {
    entry.rowsAt = rowsSize;
    rowCount += entry.rowCount;
    rowsSize += entry.rows.length;
  }
  const entriesSize = entries.length * ENTRY_SIZE;
  if (HEADER_SIZE + entriesSize + rowsSize > bytes.length)
    fail('bad-sframe', 'error in .sframe: functions share their rows');
  // Quirk: a table that is left out keeps its bytes in the file, as far as the merged one does not cover them.
  for (const { offset, size } of inputs) bytes.fill(0, offset, offset + size);
  const out = new RecordWriter(bytes, inputs[0].file);
  out.u16(MAGIC).u8(VERSION).u8(SORTED).copy(abi).u8(0);
  for (const field of [entries.length, rowCount, rowsSize, 0, entriesSize]) out.u32(field);
  for (const entry of entries.toSorted((a, b) => a.start - b.start)) {
    out.u32(entry.start).u32(entry.size).u32(entry.rowsAt).u32(entry.rowCount).u8(entry.info);
  }
  for (const { rows } of entries) out.copy(rows);
  return out.at;
}
