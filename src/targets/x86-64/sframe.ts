// If the objects have `.sframe` tables, each part of the PLT gets one too, which is then merged with theirs. See
// passes/emit/sframe.ts for the format. A row says from which offset on the frame lies how far above %rsp. One set of
// rows serves all the entries of a PLT, since a function may be marked as repeating.

import { RecordWriter } from '../../base/bytes';
import type { Behaviours } from '../../gnu/behaviours';
import { sizing } from '../../model/phases';
import type { InputSection } from '../../model/section';
import { FROM_FIELD, SFRAME_HEADER_SIZE, SFRAME_MAGIC, sframeFormat } from '../../model/sframe';

/** Some code of a table. `period` is the size of each entry, if the rows repeat. */
export interface Stretch {
  start: number;
  size: number;
  rows: [offset: number, depth: number][];
  period?: number;
}

/** x86-64; no fixed place for the frame pointer; the return address 8 bytes below the frame; no more header. */
const ABI = [3, 0, 0xf8, 0];
/** The row has one number of one byte, which counts from %rsp. */
const FROM_STACK_POINTER = 3;
const REPEATS = 0x10;
const ROW_SIZE = 3;

export function trace(section: InputSection, stretches: Stretch[], gnu: Behaviours): void {
  const version = gnu.sframeVersion;
  const { addressSize, entrySize, factsSize } = sframeFormat(version);
  const sizes = stretches.map(({ rows }) => factsSize + ROW_SIZE * rows.length);
  const [entriesSize, rowsSize] = [entrySize * stretches.length, sizes.reduce((a, b) => a + b)];
  const out = new RecordWriter(new Uint8Array(SFRAME_HEADER_SIZE + entriesSize + rowsSize), section.file);
  out
    .u16(SFRAME_MAGIC)
    .u8(version)
    .u8(gnu.sframeHasOwnType ? FROM_FIELD : 0)
    .copy(Uint8Array.from(ABI));
  for (const field of [stretches.length, stretches.flatMap(({ rows }) => rows).length, rowsSize, 0, entriesSize])
    out.u32(field);

  const rowsOut = new RecordWriter(out.bytes, section.file, SFRAME_HEADER_SIZE + entriesSize);
  for (const { start, size, rows, period } of stretches) {
    const form = period ? REPEATS : 0;
    const stated = period ?? (gnu.sframeHasOwnType ? 0 : size);
    out.u32(start).at += addressSize - 4;
    out.u32(size).u32(rowsOut.at - SFRAME_HEADER_SIZE - entriesSize);
    if (factsSize > 0) rowsOut.u16(rows.length).u8(form).u8(0).u8(stated);
    else out.u32(rows.length).u8(form);
    if (version === 2) out.u8(stated).u16(0);
    for (const [offset, depth] of rows) rowsOut.u8(offset).u8(FROM_STACK_POINTER).u8(depth);
  }
  sizing(section).setData(out.bytes);
  sizing(section).size = out.bytes.length;
}

/** Addresses are final. The first start must count from its own field, and the others still count from `table`. */
export function locateTrace(section: InputSection, table: InputSection, { sframeVersion }: Behaviours): void {
  if (section.length === 0) return;
  const out = new RecordWriter(section.data, section.file, SFRAME_HEADER_SIZE);
  const distance = (table.low - section.low - SFRAME_HEADER_SIZE) | 0;
  out.u32(distance);
  if (sframeFormat(sframeVersion).addressSize === 8) out.u32(distance >> 31);
}
