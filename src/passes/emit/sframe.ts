// `.sframe` (from `as --gsframe`) tells a stack tracer how to step out of each function. Each object
// brings a whole table: a header, an entry for each function, and the rows that the entries point to.
// The output must be one such table, with its entries sorted by address. It is made from the relocated
// inputs, in their place. It is never longer than they are, and nothing moves up into the room left over.
//
// Each release of GNU ld merges one version of the format. It complains of a table that it cannot read and goes on:
// that table is left out if there are some to merge, and otherwise all are copied like ordinary sections.

import { RecordWriter, viewOf } from '../../base/bytes';
import { fail } from '../../base/diagnostic';
import type { RelocationRecord } from '../../elf/relocations';
import { describesDeadCode } from '../../model/dead-references';
import type { Options } from '../../model/options';
import { GENERATED, type InputSection } from '../../model/section';
import {
  FROM_FIELD,
  SFRAME_HEADER_SIZE as HEADER_SIZE,
  SFRAME_MAGIC,
  type SframeFormat,
  SORTED,
  sframeFormat,
  sframeVersionOf,
} from '../../model/sframe';

interface Entry {
  /** From the start of the output section. */
  start: number;
  size: number;
  /** What follows the offset of the rows. */
  rest: Uint8Array;
  rowCount: number;
  rows: Uint8Array;
  rowsAt: number;
}

export class FrameTableMerger {
  private readonly version: number;
  private readonly format: SframeFormat;
  /** The addresses are yet to come. */
  private readonly partial: boolean;
  private readonly fromField: boolean;

  /** The release can read each of the `inputs`. */
  constructor(
    private readonly inputs: readonly InputSection[],
    { gnu, kind }: Options,
  ) {
    this.version = gnu.sframeVersion;
    this.format = sframeFormat(this.version);
    this.partial = kind === 'relocatable';
    this.fromField = gnu.sframeHasOwnType;
    for (const input of inputs) {
      const problem = this.problemWith(input);
      if (problem)
        fail('bad-sframe', `${input.file.name}: input SFrame sections with ${problem} prevent .sframe generation`);
    }
    if (this.partial && !this.fromField && inputs.length > 1) {
      fail('unsupported-input', 'several .sframe sections cannot be joined with -r', {
        notes: ['GNU ld writes a broken table before 2.45.'],
      });
    }
  }

  /** From 2.45, the relocations that the output carries follow their entries, as if those were not sorted. */
  moveRelocations(records: RelocationRecord[], address: number): RelocationRecord[] {
    if (!this.fromField) return records;
    const live = records.filter(({ type }) => type !== 0);
    for (const [i, record] of live.entries()) record.offset = address + HEADER_SIZE + i * this.format.entrySize;
    return this.partial ? live : records;
  }

  /** Rewrites the output section's bytes, and returns how many are used. */
  merge(bytes: Uint8Array): number {
    const { inputs, version, format, partial, fromField } = this;
    const entries = inputs.flatMap((input) =>
      this.read(input, bytes.subarray(input.offset, input.offset + input.size)),
    );
    let rowCount = 0;
    let rowsSize = 0;
    for (const entry of entries) {
      entry.rowsAt = rowsSize;
      rowCount += entry.rowCount;
      rowsSize += entry.rows.length;
    }
    const entriesSize = entries.length * format.entrySize;
    if (HEADER_SIZE + entriesSize + rowsSize > bytes.length)
      fail('bad-sframe', 'error in .sframe: functions share their rows');
    // Quirk: a table that is left out keeps its bytes in the file, as far as the merged one does not cover them.
    // So does one that the linker made.
    for (const { offset, size, flags } of inputs) if (!(flags & GENERATED)) bytes.fill(0, offset, offset + size);
    const out = new RecordWriter(bytes, inputs[0].file);
    const flags = (partial && version > 2 ? 0 : SORTED) | (fromField ? FROM_FIELD : 0);
    out.u16(SFRAME_MAGIC).u8(version).u8(flags).copy(inputs[0].data.subarray(4, 7)).u8(0);
    for (const field of [entries.length, rowCount, rowsSize, 0, entriesSize]) out.u32(field);
    for (const { start, size, rowsAt, rest } of entries.toSorted((a, b) => a.start - b.start)) {
      const address = fromField && !partial ? start - out.at : start;
      if (format.addressSize === 8) out.address(BigInt.asUintN(64, BigInt(address)));
      else out.u32(address);
      out.u32(size).u32(rowsAt).copy(rest);
    }
    for (const { rows } of entries) out.copy(rows);
    return out.at;
  }

  private problemWith(input: InputSection): string | undefined {
    if (input.data[4] !== this.inputs[0].data[4]) return 'different abi';
    if (sframeVersionOf(input) !== this.version) return 'different format versions';
    return this.fromField && !(input.data[3] & FROM_FIELD) ? 'unexpected data encoding' : undefined;
  }

  /** The entries of live functions. `bytes` are the section's, relocated. */
  private read(section: InputSection, bytes: Uint8Array): Entry[] {
    const { addressSize, entrySize, factsSize, countSize } = this.format;
    const { file, relocations } = section;
    const view = viewOf(bytes);
    const u32 = (at: number): number => view.getUint32(at, file.little);
    const check = (holds: boolean): void => {
      if (!holds)
        fail(
          'bad-sframe',
          `error in ${file.name}(${section.name}): it is not one SFrame table of version ${this.version}`,
        );
    };
    const body = HEADER_SIZE + bytes[7];
    const count = u32(8);
    const isGenerated = (section.flags & GENERATED) !== 0;
    check((isGenerated || count === relocations.count) && body + u32(20) + count * entrySize <= bytes.length);
    const entries: Entry[] = [];
    for (let i = 0, at = body + u32(20); i < count; i++, at += entrySize) {
      if (!isGenerated && describesDeadCode(file, relocations.symbol(i))) continue;
      const first = body + u32(24) + u32(at + addressSize + 4);
      const rest = at + addressSize + 8;
      const facts = factsSize > 0 ? first : rest;
      let end = first + factsSize;
      check(end <= bytes.length);
      const rowCount = countSize === 2 ? view.getUint16(facts, file.little) : u32(facts);
      // A row is an offset in the function, a byte that gives the number and size of its fields, and those.
      for (let row = 0; row < rowCount; row++) {
        end += 1 << (bytes[facts + countSize] & 3);
        end += 1 + (((bytes[end] >> 1) & 15) << ((bytes[end] >> 5) & 3));
        check(end <= bytes.length);
      }
      // In a table of the linker's own, the later functions count from the first.
      const base = this.partial ? 0 : isGenerated && i > 0 ? entries[0].start : section.offset + at;
      entries.push({
        start: addressSize === 8 ? Number(view.getBigInt64(at, file.little)) + base : (u32(at) + base) | 0,
        size: u32(at + addressSize),
        rest: bytes.slice(rest, at + entrySize),
        rowCount,
        rows: bytes.slice(first, end),
        rowsAt: 0,
      });
    }
    return entries;
  }
}
