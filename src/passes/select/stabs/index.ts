// Stabs are the debug format before DWARF: `.stab` is a list of entries, whose texts are in `.stabstr`. Every
// compilation starts with a header, has texts of its own, and describes each file that it includes. The linker makes
// them read as one compilation, with one header, and each text and included file once.
//
// This file chooses the sections and leads their entries through that (STAB 1, 3 and 4 of docs/rules/merging.md).

import { SHT_STRTAB } from '../../../elf/constants';
import type { CodeTable } from '../../../model/capabilities';
import type { Layout } from '../../../model/layout';
import type { LinkFacts } from '../../../model/link-facts';
import type { ObjectFile } from '../../../model/object';
import { selecting, sizing } from '../../../model/phases';
import {
  CONTENTS,
  DEBUG,
  EXCLUDED,
  GENERATED,
  type InputSection,
  KEEP,
  MERGE,
  READ_ONLY,
} from '../../../model/section';
import { dropDeadEntries } from './dead-code';
import { findInclusions, KnownInclusions } from './inclusions';
import { ENTRY_SIZE, HEADER, StabTable } from './table';
import { InputTexts, OutputTexts } from './texts';

/** What a file brings to the merging. */
interface Stabs {
  readonly tables: StabTable[];
  readonly stabstr: InputSection;
}

export function mergeStabs({ options, files }: LinkFacts): CodeTable {
  const inputs = options.traditionalFormat || options.strip !== 'none' ? [] : files.flatMap(stabsOf);
  if (inputs.length > 0) merge(inputs);
  return { prune };
}

const takesPart = ({ name, length, flags, discarded }: InputSection): boolean =>
  /^\.stab($|\.\d)/.test(name) && length > 0 && length % ENTRY_SIZE === 0 && !(flags & MERGE) && !discarded;

function stabsOf(file: ObjectFile): Stabs[] {
  const stabstr = file.lendsOnlySymbols ? undefined : file.sectionNamed('.stabstr');
  if (stabstr === undefined || stabstr.length === 0 || stabstr.relocations.count > 0 || stabstr.discarded) return [];
  const tables = file.sections.filter(takesPart).map((section) => new StabTable(section));
  return tables.length > 0 ? [{ tables, stabstr }] : [];
}

function merge(inputs: readonly Stabs[]): void {
  const [first] = inputs[0].tables;
  const merged = sizing(first.section.file).addSection(
    '.stabstr',
    SHT_STRTAB,
    CONTENTS | READ_ONLY | DEBUG | GENERATED,
    1,
  );
  const output = new OutputTexts();
  const known = new KnownInclusions();
  for (const { tables, stabstr } of inputs) {
    const texts = new InputTexts(stabstr);
    for (const table of tables) {
      const header = mergeTable(table, table === first, texts, output, known);
      if (header !== undefined) table.header = { entry: header, texts: merged };
      sizing(table.section).edit = table;
      table.closeUp();
    }
    selecting(stabstr).flags |= EXCLUDED | KEEP;
  }
  sizing(merged).setData(output.toBytes());
  sizing(merged).size = merged.length;
}

/** Gives the header that stays, if any does. */
function mergeTable(
  table: StabTable,
  isFirst: boolean,
  texts: InputTexts,
  output: OutputTexts,
  known: KnownInclusions,
): number | undefined {
  const inclusions = findInclusions(table);
  let header: number | undefined;
  texts.startTable();
  for (let entry = 0; entry < table.count; entry++) {
    if (table.type(entry) === HEADER && !table.isDropped(entry)) {
      texts.startCompilation(table.value(entry));
      if (isFirst && header === undefined) header = entry;
      else table.drop(entry);
    }
    if (table.isDropped(entry)) continue;
    table.newTexts[entry] = output.add(texts.view, texts.startOf(table, entry));
    const inclusion = inclusions.get(entry);
    if (inclusion) known.merge(inclusion, table, texts);
  }
  return header;
}

function prune(layout: Layout): boolean {
  let changed = false;
  for (const { edit, relocations } of layout.named('.stab')?.inputs ?? []) {
    if (!(edit instanceof StabTable) || relocations.count === 0) continue;
    dropDeadEntries(edit);
    if (edit.closeUp()) changed = true;
  }
  return changed;
}
