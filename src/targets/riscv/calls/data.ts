// Where data lies among the instructions. The assembler marks it with the symbol `$d`, and the code after it with `$x`,
// to which it may add the name of an instruction set ("Mapping Symbol" in the psABI).

import type { ObjectFile } from '../../../model/object';
import type { InputSection } from '../../../model/section';

interface Run {
  readonly start: number;
  readonly end: number;
}

function runsIn(file: ObjectFile): Map<InputSection, Run[]> {
  const marks: { section: InputSection; start: number; isData: boolean }[] = [];
  for (let i = 1; i < file.firstGlobal; i++) {
    const section = file.bytes[file.symbolNameAt(i)] === 0x24 ? file.symbolSection(i) : undefined;
    const letter = section && /^\$([dx])($|\.|rv)/.exec(file.symbolName(i))?.[1];
    if (section && letter) marks.push({ section, start: file.symbolValue(i), isData: letter === 'd' });
  }
  marks.sort((a, b) => a.section.index - b.section.index || a.start - b.start || +b.isData - +a.isData);
  const runs = new Map<InputSection, Run[]>();
  for (const [i, { section, start, isData }] of marks.entries()) {
    const run = { start, end: marks[i + 1]?.section === section ? marks[i + 1].start : section.size };
    if (isData && !runs.get(section)?.push(run)) runs.set(section, [run]);
  }
  return runs;
}

export class DataRuns {
  private readonly files = new Map<ObjectFile, Map<InputSection, Run[]>>();

  in(section: InputSection): readonly Run[] {
    const runs = this.files.get(section.file) ?? runsIn(section.file);
    this.files.set(section.file, runs);
    return runs.get(section) ?? [];
  }
}
