// Places in read-only sections (PLACE 8 and 9 in docs/rules/dynamic.md; `DF_TEXTREL` in the gABI).
//
// To fill one in, the loader must make its page writable for a moment, and the page is then no longer shared between
// processes. The output must ask for that, the map names a culprit, and options make it a warning or an error.

import { demangle } from '../../demangle';
import { splitVersion } from '../../model/aliases';
import type { InputSection } from '../../model/section';
import type { GlobalSymbol } from '../../model/symbol';
import type { Needs } from '../needs';
import type { Tables } from '../tables';

interface Culprit {
  section: InputSection;
  global: GlobalSymbol | undefined;
}

const OUTPUTS: Record<string, string> = { shared: 'a shared object', pie: 'a PIE' };

const titleOf = ({ name, group }: InputSection): string => (group ? `${name}[${group.signature}]` : name);

/** The place was written against a name that the target has replaced by another (IMPORT 7). */
const isRedirected = (entry: GlobalSymbol): boolean =>
  entry !== entry.real && splitVersion(entry.name)[0] !== splitVersion(entry.real.name)[0];

export class TextRelocations {
  private first: Culprit | undefined = undefined;
  /** Each section with places against local symbols, once for the index of each section of those, and its file's turn. */
  private readonly againstLocals: { section: InputSection; home: number; turn: number }[] = [];
  /** By that index: the last section that was listed for it. */
  private readonly lastAgainst: (InputSection | undefined)[] = [];
  /** For each global symbol, its last section. Those that name it by `isRedirected` count as later than all others. */
  private readonly last = new Map<Needs, InputSection>();
  private readonly lastRedirected = new Map<Needs, InputSection>();

  constructor(private readonly tables: Tables) {}

  get any(): boolean {
    return this.first !== undefined;
  }

  /** A read-only place has taken room. They come in link order. */
  count(section: InputSection, index: number, needs: Needs | undefined): void {
    const { file } = section;
    if (needs?.global) {
      (isRedirected(file.globals[index - file.firstGlobal]) ? this.lastRedirected : this.last).set(needs, section);
    } else if (!needs?.indirect) {
      const home = (file.symbolSection(index) ?? section).index;
      if (this.lastAgainst[home] === section) return;
      this.lastAgainst[home] = section;
      const before = this.againstLocals.at(-1);
      const turn = before?.section.file === file ? before.turn : this.againstLocals.length;
      this.againstLocals.push({ section, home, turn });
    }
  }

  /** All are counted: puts them in the order of PLACE 8. */
  close(): void {
    const { globals, abi } = this.tables;
    // Unless the map lists them all, only the first counts, and that is in the first file.
    const listed = this.againstLocals.filter(({ turn }) => turn === 0 || abi.conventions.listsTextRelocations);
    const pairs = listed.reverse().sort((a, b) => a.turn - b.turn || a.home - b.home);
    for (const { section } of pairs) this.note(section, undefined);
    if (this.last.size + this.lastRedirected.size === 0) return;
    for (const needs of globals) {
      const section = this.lastRedirected.get(needs) ?? this.last.get(needs);
      if (section) this.note(section, needs.global);
    }
  }

  note(section: InputSection, global: GlobalSymbol | undefined): void {
    const { abi, remarks } = this.tables;
    if (global ? this.first === undefined : abi.conventions.listsTextRelocations)
      remarks.push(this.describe({ section, global }, 'dynamic relocation', titleOf(section)));
    this.first ??= { section, global };
  }

  /** PLACE 9. */
  report(): void {
    const { first } = this;
    if (first === undefined) return;
    const { diagnostics, options } = this.tables.link;
    const line = this.describe(first, 'relocation', first.section.name);
    const asked = options.dynamic.textRelocations;
    if ((first.global || this.tables.abi.conventions.warnsOfLocalText) && (asked === 'warn' || asked === 'error'))
      diagnostics.warn('text-relocation', line);
    const [severity, text] = this.complaint() ?? [];
    const notes = [line, `The loader would have to write to it. Compile ${first.section.file.name} with -fPIC.`];
    if (severity && text) diagnostics[severity]('text-relocation', text, { notes });
  }

  private complaint(): ['error' | 'warn', string] | undefined {
    const { abi, link, sections } = this.tables;
    const asked = link.options.dynamic.textRelocations;
    // A resolver would run while its own code is writable, and so not executable.
    const indirect = abi.conventions.gathersIndirect ? sections.relocationTables.get('.iplt') : undefined;
    if (indirect?.records.some(({ symbol }) => symbol === 0)) {
      const [severity, verb] =
        abi.conventions.risksIndirectText && asked !== 'error'
          ? (['warn', 'may'] as const)
          : (['error', 'will'] as const);
      return [severity, `text relocations and GNU indirect functions ${verb} result in a segfault at runtime`];
    }
    if (asked === 'error') return ['error', 'read-only segment has dynamic relocations'];
    return asked === 'warn' ? ['warn', `creating DT_TEXTREL in ${OUTPUTS[link.options.kind] ?? 'a PDE'}`] : undefined;
  }

  private describe({ section, global }: Culprit, what: string, where: string): string {
    const name = global && (this.tables.link.options.demangle ? demangle(global.name) : global.name);
    return `${section.file.name}: ${what} ${global ? `against \`${name}' ` : ''}in read-only section \`${where}'`;
  }
}
