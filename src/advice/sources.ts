// From a spot in an object to the line of source behind it. A link knows only `main.o(.text+0x8)`. The object's debug
// information turns that into a file and a line, and the file, if it is still there, gives the text to quote. Both are
// read only for a message, and within an allowance of effort.

import { type Place, Stop } from '../base/diagnostic';
import type { Host } from '../base/host';
import { byteString } from '../base/text';
import { demangle } from '../demangle';
import { DebugInfo, type SourceLine } from '../dwarf';
import { STT_FUNC, STT_OBJECT } from '../elf/constants';
import { extentOf } from '../model/extent';
import { type ObjectFile, placeIn } from '../model/object';
import { InputSection } from '../model/section';
import type { Definition, Spot } from '../model/subject';
import { Effort } from './effort';

/** How many bytes of debug information or of text count as a step of `Effort`. */
const BYTES_PER_STEP = 32;
const LOOK_UP = 200;

export const exists = (host: Host, path: string): boolean =>
  !path.includes('\0') && quietly(() => host.findSame(path, [path])) !== undefined;

/** A file that the link did not need may be anything, and must neither fail it nor, like a pipe, hold it up. */
export function readQuietly(host: Host, path: string): Uint8Array | undefined {
  return exists(host, path) ? quietly(() => host.read(path)) : undefined;
}

export function quietly<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof Stop) return undefined;
    throw error;
  }
}

/** The name as the source has it: `put` for `uart::put(char)`. */
export const identifierOf = (name: string): string => /\b(\w+)(?:[<([].*)?$/s.exec(demangle(name))?.[1] ?? name;

export class Sources {
  private readonly onLines = new Effort();
  private readonly onExcerpts = new Effort();
  private readonly debugInfo = new Map<ObjectFile, { debug: DebugInfo; steps: number } | undefined>();
  private readonly texts = new Map<string, { path: string; lines: string[] }>();

  constructor(
    private readonly host: Host,
    private readonly demangles: boolean,
  ) {}

  /** A symbol's name for people. */
  readonly display = (name: string): string => (this.demangles ? demangle(name) : name);

  /** Where code or data refers to `name`. */
  useAt(spot: Spot, name?: string): Place {
    const { section, offset } = spot;
    const debug = this.debugOf(section.file);
    // Data has no line table, so the variable that holds the reference must do.
    const line = debug?.lineAt(section, offset) ?? debug?.definitionOf(holderOf(spot, STT_OBJECT));
    const place = placeIn(section, offset);
    // That goes by the file's symbols, and relaxation may have moved the functions.
    if (place.function && !section.isAsParsed && this.onLines.spend(section.file.symbolCount))
      place.function = holderOf(spot, STT_FUNC) || place.function;
    return this.complete(place, line, name);
  }

  definition({ file, section, offset }: Definition, name: string): Place | undefined {
    if (!(section instanceof InputSection)) return file && { object: file.name };
    const debug = this.debugOf(section.file);
    const line = debug?.definitionOf(name) ?? debug?.definitionOf(identifierOf(name)) ?? debug?.lineAt(section, offset);
    const object = section.file.name;
    return this.complete(
      section.file.role === 'ir' ? { object } : { object, section: section.name, offset },
      line,
      name,
    );
  }

  /** A generated file may be one line, which is not to be copied into each of a thousand errors. */
  limitExcerpt(place: Place): void {
    if (place.lineText && !this.onExcerpts.spend(place.lineText.length)) delete place.lineText;
  }

  /** For one look-up. Undefined if the file has no debug information, or too many have been made. */
  private debugOf(file: ObjectFile): DebugInfo | undefined {
    if (this.onLines.isSpent) return undefined;
    if (!this.debugInfo.has(file)) {
      const [lines, info] = ['.debug_line', '.debug_info'].map((name) => file.sectionNamed(name)?.size ?? 0);
      const steps = LOOK_UP + file.symbolCount / 4 + lines / BYTES_PER_STEP;
      this.debugInfo.set(file, lines + info > 0 ? { debug: new DebugInfo(file), steps } : undefined);
      this.onLines.spend((lines + info) / BYTES_PER_STEP);
    }
    const known = this.debugInfo.get(file);
    this.onLines.spend(known?.steps ?? 0);
    return known?.debug;
  }

  private complete(place: Place, source: SourceLine | undefined, name: string | undefined): Place {
    if (place.function) place.function = this.display(place.function);
    if (source === undefined) return place;
    const { path, lines } = this.textOf(source);
    const lineText = lines[source.line - 1];
    Object.assign(place, { file: path, line: source.line }, lineText?.trim() && { lineText });
    this.onLines.spend(lineText?.length ?? 0);
    const word = name && identifierOf(name);
    const match = lineText && word ? [...lineText.matchAll(/\w+/g)].find(([found]) => found === word) : undefined;
    return match ? { ...place, column: match.index + 1, length: match[0].length } : place;
  }

  /** The file goes by its short name if that leads to it from here. */
  private textOf({ path, fullPath }: SourceLine): { path: string; lines: string[] } {
    const known = this.texts.get(fullPath);
    if (known) return known;
    const { host } = this;
    const bytes = readQuietly(host, fullPath);
    this.onLines.spend((bytes?.length ?? 0) / BYTES_PER_STEP);
    const isHere = bytes && quietly(() => host.findSame(path, [fullPath]));
    const text = {
      path: isHere ? path : bytes ? fullPath : withoutDetours(fullPath),
      lines: bytes ? byteString(bytes).split(/\r?\n/) : [],
    };
    this.texts.set(fullPath, text);
    return text;
  }
}

/** `a/b/../c` as `a/c`. A link can make that wrong, so it is only for a file that is not here anyway. */
function withoutDetours(path: string): string {
  const parts: string[] = [];
  for (const part of path.split('/')) {
    // A part with a backslash is several folders of Windows.
    if (part === '..' && !/^\.{0,2}$|\\/.test(parts.at(-1) ?? '')) parts.pop();
    else parts.push(part);
  }
  return parts.join('/');
}

/** The name of the function or the variable that holds an offset. */
function holderOf({ section, offset }: Spot, type: number): string {
  const { file } = section;
  for (let i = 1; i < file.symbolCount; i++) {
    if (file.symbolType(i) !== type || file.symbolSection(i) !== section) continue;
    const { offset: start, size } = extentOf(file, i);
    if (start <= offset && offset < start + size) return file.symbolName(i);
  }
  return '';
}
