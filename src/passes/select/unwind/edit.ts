// An edited input, as the rest of the link sees it: where its relocations go (RELOC 1 and 2), what its bytes are, and
// what the header is to say of its FDEs (HEADER 5).

import { TWO_32 } from '../../../base/bytes';
import { countWhile } from '../../../base/search';
import { OffsetMap } from '../../../model/offset-map';
import { type OutputEdit, REWRITTEN } from '../../../model/output-edit';
import type { OutputSection } from '../../../model/output-section';
import { type Choice, cieOf, growthOf } from './choose';
import { Fields, isRelative, isSigned } from './encodings';
import type { FdeIndex } from './header';
import { type Arrangement, type FrameLayout, indexAt } from './lay-out';
import { CODE_AT, FDE, type FrameRecord, TERMINATOR } from './records';
import { FrameWriter } from './write';

export class FrameEdit implements OutputEdit {
  private knownMap: OffsetMap | undefined = undefined;

  constructor(
    private readonly layout: FrameLayout,
    private readonly arrangement: Arrangement,
    private readonly partial: boolean,
    /** Where its FDEs are listed as they are written, which is when their addresses are known. */
    private readonly index: FdeIndex | undefined,
  ) {}

  /** Few links carry relocations of unwind tables over to the output, and only those ask. */
  get map(): OffsetMap {
    this.knownMap ??= mapOf(this.arrangement);
    return this.knownMap;
  }

  exceptionAt(offset: number): number | undefined {
    const { choice } = this.arrangement;
    const record = choice.kept[indexAt(choice.kept, offset)];
    return record && offset < record.end && isConverted(choice, record, offset - record.start) ? REWRITTEN : undefined;
  }

  write(relocated: Uint8Array, output: Uint8Array): void {
    new FrameWriter(this.layout, this.arrangement, relocated, output, this.partial).write();
    if (this.index) listFdes(this.index, this.arrangement, relocated);
  }
}

function mapOf({ choice, starts }: Arrangement): OffsetMap {
  const { section, kept } = choice;
  const map = new OffsetMap(section.originalSize);
  // Quirk: all of a record moves by its whole growth, even what lies before the new bytes.
  for (const [i, record] of kept.entries())
    map.keep(record.start, record.end - record.start, starts[i] + growthOf(choice, record));
  map.newSize = section.size;
  return map;
}

function isConverted(choice: Choice, record: FrameRecord, position: number): boolean {
  if (record.kind === TERMINATOR) return false;
  const cie = cieOf(choice, record);
  if (record.kind !== FDE) return cie.convertsPersonality && position === record.personality?.addressAt;
  if (cie.convertsLsda && record.lsdaAt > 0 && position === record.lsdaAt) return true;
  if (!cie.convertsCode) return false;
  const inner = record.innerAddressesAt;
  return position === CODE_AT || inner[countWhile(inner, (at) => at < position)] === position;
}

/** `relocated` has the records at their old offsets. */
export function listFdes(index: FdeIndex, { choice, starts }: Arrangement, relocated: Uint8Array): void {
  const { section, kept } = choice;
  const { file, offset } = section;
  // A section that is also merged is written without its bytes.
  if (relocated.length < section.originalSize) return;
  const frames = section.output as OutputSection;
  const fields = new Fields(relocated, file.little);
  for (let i = 0; i < kept.length; i++) {
    const record = kept[i];
    if (record.kind !== FDE) continue;
    const { encoding, width } = record.cie.code;
    const at = record.start + CODE_AT;
    let low = fields.low(at, width, isSigned(encoding));
    let high = fields.high(at, width);
    if (isRelative(encoding) && (low !== 0 || high !== 0)) low += offset + at;
    else {
      low -= frames.low;
      high = (high - frames.high) | 0;
    }
    index.add(file.wide ? low + high * TWO_32 : low, offset + starts[i], fields.unsigned(at + width, width));
  }
}
