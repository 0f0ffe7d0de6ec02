// What a lesson is. Its goals look only at the result of the link, so any script that does the job passes.

import type { LinkRecord, RecordSection } from '../../explain/record';

export interface Lesson {
  /** Its name in the page's address. */
  id: string;
  title: string;
  /** Paragraphs, with code in `backticks`. */
  text: string[];
  /** Objects and archives in testdata/lessons/, each with its sources. */
  files: Record<string, string[]>;
  command: string;
  script: string;
  /** The pane to open with, if not the layout. */
  pane?: 'Relocations' | 'Bytes' | 'Files';
  /** Shown at the statements that start with the key. */
  remarks?: Record<string, string>;
  goals: { text: string; isMet(result: Result): boolean }[];
  hint?: string;
  /** Replacements that turn the first command and script into ones that meet the goals. */
  solution?: [old: string, replacement: string][];
}

/** A link's result, as the goals ask about it. An address that does not exist is NaN, which equals nothing. */
export class Result {
  constructor(
    readonly record: LinkRecord,
    /** By the name of the section. */
    private readonly contents: ReadonlyMap<string, Uint8Array>,
  ) {}

  section(name: string): RecordSection | undefined {
    return this.record.sections.find((section) => section.name === name && !section.removed);
  }

  start(section: string): number {
    return Number(this.section(section)?.address);
  }

  end(section: string): number {
    return this.start(section) + Number(this.section(section)?.size);
  }

  symbol(name: string): number {
    return Number(this.record.symbols.find((symbol) => symbol.name === name)?.address);
  }

  has(symbol: string): boolean {
    return !Number.isNaN(this.symbol(symbol));
  }

  bytes(section: string): number[] {
    return [...(this.contents.get(section) ?? [])];
  }

  /** The 32-bit word at an offset in a section. */
  word(section: string, offset: number): number {
    const bytes = Uint8Array.from(this.bytes(section).slice(offset, offset + 4));
    return bytes.length < 4 ? Number.NaN : new DataView(bytes.buffer).getUint32(0, this.record.littleEndian);
  }
}

export function solutionOf({ command, script, solution = [] }: Lesson): { command: string; script: string } {
  const mend = (text: string): string =>
    solution.reduce((so, [old, replacement]) => so.replace(old, replacement), text);
  return { command: mend(command), script: mend(script) };
}
