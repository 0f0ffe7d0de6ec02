// The names and files of the story, numbered as they appear, and the standing that the story has given each name.

import { toUnicode } from '../../base/text';
import { demangle } from '../../demangle';
import type { ObjectFile } from '../../model/object';
import * as s from '../../model/symbol';
import { isUndefined, type Mention, type Resolution, type ResolutionFile, type Standing, type State } from './record';

function stateOf({ state, flags, file }: s.GlobalSymbol): State | undefined {
  if (flags & s.DEFINED_BY_LINKER) return 'linker';
  if (state === s.UNSEEN) return undefined;
  if (state <= s.UNDEFINED) return state === s.UNDEFINED ? 'undefined' : 'weak-undefined';
  if (state === s.COMMON) return 'common';
  if (flags & s.DEFINED_BY_SCRIPT) return 'script';
  if (flags & s.SECTION_BOUND || file === undefined || file.role === 'linker') return 'linker';
  return file.role === 'shared' ? 'shared' : state === s.DEFINED_WEAK ? 'weak' : 'strong';
}

export class Cast {
  readonly symbols: Resolution['symbols'] = [];
  readonly files: ResolutionFile[] = [];
  /** By the table's entry, so that a name stays itself when it becomes an alias. */
  readonly standings = new Map<s.GlobalSymbol, Standing>();
  readonly undefined = new Set<s.GlobalSymbol>();
  private readonly symbolNumbers = new Map<s.GlobalSymbol, number>();
  private readonly fileNumbers = new Map<object | string, number>();

  constructor(private readonly demangles: boolean) {}

  shown(name: string): string {
    return toUnicode(this.demangles ? demangle(name) : name);
  }

  symbol(entry: s.GlobalSymbol): number {
    let number = this.symbolNumbers.get(entry);
    if (number === undefined) {
      const [name, shown] = [toUnicode(entry.name), this.shown(entry.name)];
      number = this.symbols.push(shown === name ? { name } : { name, demangled: shown }) - 1;
      this.symbolNumbers.set(entry, number);
    }
    return number;
  }

  /** For a member, the first call says which archive gave it: a placeholder for LTO does not know. */
  file(file: ObjectFile, library = file.archive?.path): number {
    // A library is read anew each time that it is looked at.
    if (file.role === 'shared') return this.path(file.path, 'shared');
    return this.numbered(file, () => {
      const name = file.pulledBy?.member ?? file.name.replace(/ \(symbol from plugin\)$/, '');
      const member = library !== undefined && name.startsWith(`${library}(`) && name.slice(library.length + 1, -1);
      return { name: toUnicode(member || name), library: library && toUnicode(library), kind: file.role };
    });
  }

  path(path: string, kind: ResolutionFile['kind']): number {
    return this.numbered(`${kind} ${path}`, () => ({ name: toUnicode(path), kind }));
  }

  /** As the linker has it at this moment. Undefined for a name that nothing needs or defines. */
  standingOf({ real }: s.GlobalSymbol): Standing | undefined {
    const state = stateOf(real);
    if (state === undefined || state === 'linker' || state === 'script') return state && { state };
    return { state, file: real.file && this.file(real.file), size: state === 'common' ? real.size : undefined };
  }

  /** Makes a mention, whose outcome is the name's standing from here on. */
  mention(entry: s.GlobalSymbol, as: Mention['as'], now: Standing, was = this.standings.get(entry)): Mention {
    this.standings.set(entry, now);
    if (isUndefined(now)) this.undefined.add(entry);
    else this.undefined.delete(entry);
    return { symbol: this.symbol(entry), as, was, now };
  }

  private numbered(key: object | string, make: () => ResolutionFile): number {
    if (!this.fileNumbers.has(key)) this.fileNumbers.set(key, this.files.push(make()) - 1);
    return this.fileNumbers.get(key) as number;
  }
}
