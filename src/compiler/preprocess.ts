// Runs a script through the compiler's preprocessor as U-Boot, Zephyr and Linux do: as assembly, in which a stray `#`
// or quote is no error. They pass -P and lose track of the lines. Here the line markers stay, so that every place in
// the link leads to the file that a person edits (see script/place.ts). The markers also name each header that was read.

import type { Place } from '../base/diagnostic';
import type { Host, Scratch } from '../base/host';
import { bytesOf } from '../base/text';
import { decodeText } from '../script/decode';
import { unescaped } from '../script/place';
import { type Driver, refuseUnseen } from './driver';
import { type Flag, flagsOf, Search, wordsOf } from './includes';
import { Mirror } from './mirror';
import { Originals } from './originals';

/** With -g3, the output would list every macro. */
const PREPROCESS = ['-E', '-g0', '-x', 'assembler-with-cpp'];
/** In gcc's words, and in clang's. */
const MISSING_HEADER = /error: (?:(.+): No such file or directory|'(.+)' file not found)/;
const SPELL_IT_OUT = 'a macro puts its name together; spell the name out in an #include or a #define';

/** Leaves out what would send the output elsewhere or drop its markers, and what is only for a link. */
function forPreprocessing(words: readonly string[]): string[] {
  const takesNext = (word: string | undefined): boolean => word === '-o' || word === '--output' || word === '-Xlinker';
  return words.filter((word, i) => !takesNext(words[i - 1]) && !/^(-o|--output|-Xlinker$|-P$|-Wl,)/.test(word));
}

/** The text with each marker's file renamed. A marker with the flag 1 enters a header. */
function withMarkedFiles(text: string, rename: (file: string, isEntered: boolean) => string): string {
  return text.replace(/^(# \d+) "((?:[^"\\\n]|\\.)*)"( 1)?/gm, (_, start, file, enters = '') => {
    return `${start} "${rename(unescaped(file), enters !== '').replace(/["\\]/g, '\\$&')}"${enters}`;
  });
}

export class Preprocessor {
  readonly originals = new Originals();
  private readonly flags: Flag[];
  private readonly search: Search;

  constructor(
    private readonly driver: Driver,
    words: readonly string[],
    private readonly host: Host,
    private readonly scratch: Scratch,
  ) {
    this.flags = flagsOf(forPreprocessing([...driver.flags, ...words]));
    this.search = new Search(host, this.flags);
  }

  async run(script: string): Promise<Uint8Array> {
    const { host, driver, originals } = this;
    const mirror = this.mirrorFor(script);
    const flags = wordsOf(mirror?.redirect(this.flags, script) ?? this.flags);
    const path = mirror?.copyOf(script) ?? (/^[-@]/.test(script) ? `./${script}` : script);
    const finished = await driver.run([...flags, ...PREPROCESS, path]);

    const nameOf = (file: string): string =>
      file === path ? script : (mirror?.originalOf(file) ?? file).replace(/^\.[/\\]/, '');
    // Even after a failure, the output names the files that were read until then.
    const read = new Set([script]);
    const text = withMarkedFiles(decodeText(bytesOf(finished.stdout)), (file, isEntered) => {
      if (isEntered && host.isOnlyInMemory?.(file)) refuseUnseen(file, SPELL_IT_OUT);
      if (isEntered && !file.startsWith('<')) read.add(nameOf(file));
      return nameOf(file);
    });
    this.takeNoteOf(read, finished.stderr);
    driver.judge(finished, `preprocess ${script}`, (place): Place => {
      const named = { ...place, file: nameOf(place.file ?? '') };
      const lineText = originals.lineAt(named);
      return lineText === undefined ? named : { ...named, lineText };
    });
    return bytesOf(originals.withAcceptances(script, text));
  }

  private mirrorFor(script: string): Mirror | undefined {
    if (this.host.isOnlyInMemory === undefined) return undefined;
    const files = this.search.reachableFrom(script);
    const isNeeded = [...files.keys()].some((path) => this.host.isOnlyInMemory?.(path));
    return isNeeded ? new Mirror(this.host, this.scratch, files) : undefined;
  }

  /** Reads what the compiler has, and tells a host that cares where else the compiler may have looked. */
  private takeNoteOf(read: ReadonlySet<string>, messages: string): void {
    const { host, search } = this;
    const [script] = read;
    const missing = MISSING_HEADER.exec(messages)?.slice(1).find(Boolean);
    for (const path of search.namedByFlags(script)) host.dependOn?.(path);
    for (const path of read) {
      const bytes = host.read(path);
      if (bytes === undefined) continue;
      this.originals.add(path, bytes);
      if (host.dependOn === undefined) continue;
      for (const other of search.namedIn(path, bytes)) host.dependOn(other);
      for (const other of missing ? search.candidates(missing, path) : []) host.dependOn(other);
    }
  }
}
