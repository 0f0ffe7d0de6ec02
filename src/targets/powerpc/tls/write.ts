// Writes the new instructions of sequences.ts into a section, and gives it the relocations that a compiler would have
// written for them, in the places of the old (rule CODE 6 of docs/rules/powerpc-linkage.md). Later passes see ordinary
// code.

import { viewOf } from '../../../base/bytes';
import type { Diagnostics } from '../../../base/diagnostic';
import { blankRecord, type RelocationRecord } from '../../../elf/relocations';
import { placeIn } from '../../../model/object';
import { sizing } from '../../../model/phases';
import { Rewriter } from '../../../model/rewrite';
import type { InputSection } from '../../../model/section';
import { instructionIn } from '../code';
import { halfOffset } from '../fields';
import type { Dialect, Part } from './dialect';
import { type Change, NONE, TPREL34 } from './sequences';

export class SectionWriter {
  /** The offsets of the new relocations that are for the module's block, whose addend needs addresses. */
  readonly blockOffsets = new Set<number>();
  private readonly rewriter: Rewriter;
  private readonly bytes: DataView;
  private readonly record = blankRecord();

  constructor(
    private readonly section: InputSection,
    private readonly dialect: Dialect,
    private readonly diagnostics: Diagnostics,
  ) {
    this.rewriter = new Rewriter(section.file, []);
    sizing(section).setData(new Uint8Array(section.data));
    this.bytes = viewOf(section.data);
  }

  write(part: Part, [code, relocation]: Change): void {
    const { section, dialect, bytes } = this;
    const record = section.relocations.read(part.index, this.record);
    const start = record.offset - (record.offset & 3);
    // A bad offset is reported when the relocation is applied.
    if (start + 4 > bytes.byteLength) return;
    const words = code(instructionIn(section, start), instructionIn(section, start + 4), dialect);
    if (words === undefined) {
      this.refuse(record.offset);
      return;
    }
    for (let i = 0; i < words.length && start + 4 * i + 4 <= bytes.byteLength; i++)
      bytes.setUint32(start + 4 * i, words[i], section.file.little);

    if (relocation === 'sameForm') record.type = dialect.initialExecType(record.type);
    else if (relocation !== 'stays') {
      record.type = typeof relocation === 'number' ? relocation : relocation(words[0], dialect);
      record.offset = start;
      if (record.type !== NONE) this.aimAtVariable(record, part);
    }
    this.rewriter.setRelocation(section, part.index, record);
    if (part.call > part.index || (part.call === part.index && record.type === NONE)) this.blank(part.call);
  }

  /** Replaces a relocation, and the word of data that it is on if `value` is given. */
  writeData(index: number, type: number, value?: number): void {
    const { section, bytes } = this;
    const record = section.relocations.read(index, this.record);
    if (value !== undefined && record.offset + 8 <= bytes.byteLength)
      bytes.setBigUint64(record.offset, BigInt(value), section.file.little);
    record.type = type;
    this.rewriter.setRelocation(section, index, record);
  }

  private aimAtVariable(record: RelocationRecord, { access }: Part): void {
    const { file } = this.section;
    const isBlock = access.model === 'LD';
    if (record.type !== TPREL34) record.offset += halfOffset(file.little);
    record.symbol = isBlock ? this.dialect.blockSymbol(file, access.symbol) : access.symbol;
    record.addend = isBlock ? 0 : access.addend;
    record.addendHigh = isBlock ? 0 : access.addendHigh;
    if (isBlock) this.blockOffsets.add(record.offset);
  }

  private blank(index: number): void {
    const record = this.section.relocations.read(index, this.record);
    record.type = NONE;
    record.symbol = 0;
    this.rewriter.setRelocation(this.section, index, record);
  }

  private refuse(offset: number): void {
    const { family, threadPointer } = this.dialect;
    this.diagnostics.error(
      'unexpected-instruction',
      `${family}_TLS is on an instruction that does not add r${threadPointer}`,
      {
        place: placeIn(this.section, offset),
        notes: ['Link with --no-tls-optimize to leave thread-local code as it is.'],
      },
    );
  }
}
