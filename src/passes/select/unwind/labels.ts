// Symbols in `.eh_frame` follow their records (LABEL 1 to 5). The ones that matter are the start-up files' labels for
// the start and the end of the table, with which a static program registers it.

import { TWO_32 } from '../../../base/bytes';
import { STT_NOTYPE, STT_OBJECT } from '../../../elf/constants';
import type { ObjectFile } from '../../../model/object';
import { resolving } from '../../../model/phases';
import { InputSection } from '../../../model/section';
import type { GlobalSymbol } from '../../../model/symbol';
import { type Choice, growthOf } from './choose';
import { type Arrangement, type FrameLayout, indexAt } from './lay-out';
import { CIE, dataAtUnder, FDE, type FrameRecord, LETTERS_AT } from './records';

export function moveLabels(layout: FrameLayout, globals: readonly GlobalSymbol[]): void {
  const disturbedFiles = new Set<ObjectFile>();
  let padded = false;
  for (const { choice, size, disturbed } of layout.arrangements.values()) {
    if (disturbed) disturbedFiles.add(choice.section.file);
    padded ||= size !== choice.section.size;
  }
  for (const file of disturbedFiles) moveLocals(layout, file);
  if (padded || disturbedFiles.size > 0) moveGlobals(layout, globals);
}

function moveLocals(layout: FrameLayout, file: ObjectFile): void {
  for (let i = 1; i < file.firstGlobal; i++) {
    const type = file.symbolType(i);
    if (type !== STT_NOTYPE && type !== STT_OBJECT) continue;
    const section = file.symbolSection(i);
    const arrangement = section?.edit && layout.arrangements.get(section);
    if (!arrangement?.disturbed) continue;
    const value = file.symbolValue(i) + (file.symbolValueHigh(i) | 0) * TWO_32;
    const moved = movedLabel(layout, arrangement, value, arrangement.size);
    if (moved !== value) resolving(file).moveSymbol(i, moved);
  }
}

function moveGlobals(layout: FrameLayout, globals: readonly GlobalSymbol[]): void {
  for (let i = 0; i < globals.length; i++) {
    const symbol = globals[i];
    const { section } = symbol;
    if (!(section instanceof InputSection) || section.edit === undefined) continue;
    const arrangement = layout.arrangements.get(section);
    if (arrangement === undefined || !symbol.defined || symbol.real !== symbol) continue;
    const value = symbol.value + (symbol.high | 0) * TWO_32;
    resolving(symbol).moveTo(section, movedLabel(layout, arrangement, value, section.size));
  }
}

/** `end` is where a label goes if no record stays at or after it. */
function movedLabel({ cieStarts }: FrameLayout, { choice, starts }: Arrangement, value: number, end: number): number {
  const { section, frames, kept, cies } = choice;
  // Values are unsigned, so one that seems to lie before the first record lies far past the last.
  const record = frames.records.at(indexAt(frames.records, value)) as FrameRecord;
  const position = value - record.start;
  const cie = record.kind === CIE ? cies[record.index] : undefined;
  if (cie !== undefined) {
    // Quirk: the two sections have their offsets from before the edit (LABEL 3).
    const start = cie.section.offset - section.offset + (cieStarts.get(cie) as number);
    return start + position + growthBefore(choice, record, position);
  }
  const index = indexAt(kept, record.start);
  if (kept[index] === record) return starts[index] + position + growthBefore(choice, record, position);
  return (starts[index + 1] ?? end) + position;
}

/** LABEL 4. */
function growthBefore(choice: Choice, record: FrameRecord, position: number): number {
  const growth = growthOf(choice, record);
  if (record.kind === FDE) return position > dataAtUnder(record.cie) ? growth : 0;
  if (record.kind !== CIE || position <= LETTERS_AT + record.letters.length + 1) return 0;
  return position > record.instructionsAt ? growth : growth / 2;
}
