// Unwind entries for the PLT, so that a profiler or an exception can find its way out of one. An entry that only
// jumps leaves the stack as the call made it. A lazy one pushes a word part way through, and rather than a rule for
// each entry, one DWARF expression works out from the low four bits of %rip whether that has happened.

import { viewOf } from '../../base/bytes';
import { SHT_GNU_SFRAME } from '../../elf/constants';
import { CONSTANT } from '../../linkage/sections';
import type { Tables } from '../../linkage/tables';
import type { Layout } from '../../model/layout';
import { sizing } from '../../model/phases';
import type { InputSection } from '../../model/section';
import { SFRAME_HEADER_SIZE } from '../../model/sframe';
import { code } from './code';
import { locateTrace, type Stretch, trace } from './sframe';

/** "zR", data in units of -8, PC-relative addresses; the frame is at %rsp + 8, with the return address below it. */
const COMMON_ENTRY = '14 00 00 00 .... 01 7a 52 00 01 78 10 01 1b 0c 07 08 90 01 00 00';
/** The length, the way back to the common entry, the code's address and its size. */
const head = (length: string): string => `${COMMON_ENTRY} ${length} 00 00 00 1c 00 00 00 .... .... 00`;

/** The header has one word pushed, and then two. After it: %rsp + 8 + ((%rip & 15) >= `pushed` ? 8 : 0). */
const lazyEntry = (pushed: number): string =>
  `${head('24')} 0e 10 46 0e 18 4a 0f 0b 77 08 80 00 3f 1a ${(0x30 + pushed).toString(16)} 2a 33 24 22 00 00 00 00`;
const PLAIN_ENTRY = `${head('14')} 00 00 00 00 00 00 00`;

const [ADDRESS_AT, SIZE_AT] = [32, 36];

/** The size of the header of `.plt`, and of each of its entries. */
const ENTRY = 16;
const HEADER: Stretch = {
  start: 0,
  size: ENTRY,
  rows: [
    [0, 16],
    [6, 24],
  ],
};

export class PltUnwinding {
  /** Each `.eh_frame` and each `.sframe`, by the table that it describes. */
  private readonly frames = new Map<InputSection, InputSection>();
  private readonly traces = new Map<InputSection, InputSection>();

  constructor(
    private readonly tables: Tables,
    private readonly lazy: InputSection,
    private readonly eager: InputSection,
    private readonly split: InputSection | undefined,
  ) {
    const { sections, link } = tables;
    const { gnu, discardSframe } = link.options;
    for (const table of [lazy, eager, split]) if (table) this.frames.set(table, sections.add('.eh_frame', CONSTANT));
    if (discardSframe || (gnu.sframeDropsOthers && !link.files.some((file) => file.sectionNamed('.sframe')))) return;
    const type = gnu.sframeHasOwnType ? SHT_GNU_SFRAME : undefined;
    for (const table of [lazy, split, gnu.x86TracesEveryPlt && eager])
      if (table) this.traces.set(table, sections.add('.sframe', CONSTANT, 1, type));
  }

  /** `pushed` is how far into a lazy entry its push ends. A program gets only the kinds of table that its objects have. */
  size(layout: Layout, pushed: number): void {
    const { gnu } = this.tables.link.options;
    const inUse = (name: string, all: Map<InputSection, InputSection>, least: number) =>
      layout.everNamed(name)?.inputs.some(({ size }) => size > least)
        ? [...all].filter(([table]) => table.size > 0 && !table.discarded)
        : [];
    for (const [table, frames] of inUse('.eh_frame', this.frames, 8)) {
      const { bytes } = code(table === this.lazy ? lazyEntry(pushed) : PLAIN_ENTRY);
      viewOf(bytes).setUint32(SIZE_AT, table.size, true);
      sizing(frames).setData(bytes);
      sizing(frames).size = bytes.length;
    }
    for (const [table, section] of inUse('.sframe', this.traces, SFRAME_HEADER_SIZE))
      trace(section, this.stretchesOf(table, pushed), gnu);
  }

  /** Quirk: the rows are GNU ld's, which are wrong for `.plt.got`, and before 2.44 for IBT. */
  private stretchesOf(table: InputSection, pushed: number): Stretch[] {
    const isMended = this.tables.link.options.gnu.x86TracesEveryPlt;
    const { size, alignment: period } = table;
    if (table === this.eager) return [{ start: 0, size, rows: [[0, 16]], period }];
    if (table === this.split) {
      const entries: Stretch = { start: isMended ? 0 : ENTRY, size, rows: [[0, 8]], period };
      return isMended ? [entries] : [HEADER, entries];
    }
    const entries: Stretch = {
      start: ENTRY,
      size: size - ENTRY,
      rows: [
        [0, 8],
        [isMended ? pushed : 11, 16],
      ],
      period,
    };
    return size > ENTRY ? [HEADER, entries] : [HEADER];
  }

  /** Addresses are final. */
  locate(): void {
    for (const [table, frames] of this.frames)
      if (frames.length > 0) viewOf(frames.data).setInt32(ADDRESS_AT, table.low - frames.low - ADDRESS_AT, true);
    for (const [table, section] of this.traces) locateTrace(section, table, this.tables.link.options.gnu);
  }
}
