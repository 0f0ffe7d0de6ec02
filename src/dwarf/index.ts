// Answers two questions from an object's debug information: which line made this instruction, and
// which line defines this symbol. Missing or damaged information gives no answer, never an error.

import type { DwarfFile, DwarfSection } from './input';
import { joinPath, type LineTable } from './line-table';
import { readDebugInfo } from './survey';
import type { Unit } from './units';

export interface SourceLine {
  /** As the compiler was given it. */
  path: string;
  /** With the folder that the compiler ran in. */
  fullPath: string;
  line: number;
}

export class DebugInfo {
  private readonly tables: Map<number, LineTable>;
  private readonly units: Unit[];

  constructor(file: DwarfFile) {
    ({ tables: this.tables, units: this.units } = readDebugInfo(file));
  }

  lineAt(section: DwarfSection, offset: number): SourceLine | undefined {
    for (const [at, { stretches }] of this.tables) {
      const stretch = stretches.get(section)?.find(({ start, end }) => start <= offset && offset < end);
      if (stretch) return this.sourceLine(at, stretch);
    }
    return undefined;
  }

  definitionOf(name: string): SourceLine | undefined {
    for (const { definitions, lines } of this.units) {
      const definition = definitions.get(name);
      if (definition && lines !== undefined) return this.sourceLine(lines, definition);
    }
    return undefined;
  }

  private sourceLine(at: number, { file, line }: { file: number; line: number }): SourceLine | undefined {
    const table = this.tables.get(at);
    const path = table?.files[file];
    if (!path || line < 1) return undefined;
    const folder = this.units.find(({ lines }) => lines === at)?.folder ?? table.folder;
    return { path, fullPath: joinPath(folder, path), line };
  }
}
