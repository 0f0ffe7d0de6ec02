// The words from which default scripts are put together. One description of a layout has to serve
// every kind of output, so each phrase here knows how it changes with the kind: with `-r`, for
// example, sections start at 0, nothing is gathered under another name, and no symbol is defined.

import { DF_BIND_NOW } from '../elf/constants';
import type { Behaviours } from './behaviours';

/** The options that a default script depends on. */
export interface ScriptOptions {
  readonly gnu: Behaviours;
  readonly kind: 'executable' | 'pie' | 'shared' | 'relocatable';
  /** `-Ur`. */
  readonly boundsInPartialLink?: boolean;
  readonly magic: string;
  readonly separateCode?: boolean;
  readonly oneReadOnlySegment?: boolean;
  readonly relro?: boolean;
  readonly dynamic: { readonly combineRelocations: boolean; readonly flags: number };
}

/** Statements, nested as is convenient. `false` stands for none. */
export type Statements = string | false | undefined | readonly Statements[];

/** The letters that old compilers put after `.gnu.linkonce.` for each family of sections. */
const LINK_ONCE_TAGS: Record<string, string> = {
  '.text': 't',
  '.rodata': 'r',
  '.data.rel.ro': 'd.rel.ro',
  '.data': 'd',
  '.tdata': 'td',
  '.tbss': 'tb',
  '.sdata': 's',
  '.sbss': 'sb',
  '.sdata2': 's2',
  '.sbss2': 'sb2',
  '.bss': 'b',
  '.ldata': 'l',
  '.lbss': 'lb',
  '.lrodata': 'lr',
  '.persistent': 'p',
  '.noinit': 'n',
};

export function flatten(statements: Statements, lines: string[] = []): string[] {
  if (typeof statements === 'string') lines.push(statements);
  else if (statements) for (let i = 0; i < statements.length; i++) flatten(statements[i], lines);
  return lines;
}

export class ScriptWriter {
  readonly gnu: Behaviours;
  /** Not `-r`. */
  readonly final: boolean;
  /** `-n` and `-N` get the layout of a plain executable, whatever is being made. */
  readonly kind: ScriptOptions['kind'];
  /** A program, as opposed to a shared library or an object. */
  readonly program: boolean;
  /** The script for `-r` passes the vote on the stack on in a statement of its own. That for `-Ur` does not. */
  readonly namesStackNote: boolean;
  /** `-N`: data follows code with no gap. */
  readonly packed: boolean;
  readonly separateCode: boolean;
  /** `--rosegment`: the code comes before the loader's tables. */
  readonly codeFirst: boolean;
  readonly combinesRelocations: boolean;
  /** Everything is bound at start-up, so the tables of lazy binding can be read-only after it. */
  readonly bindsNow: boolean;

  constructor(options: ScriptOptions, nowNeedsRelro = false) {
    this.gnu = options.gnu;
    this.final = options.kind !== 'relocatable';
    const paged = this.final && options.magic === 'paged';
    this.kind = paged || !this.final ? options.kind : 'executable';
    this.program = this.final && this.kind !== 'shared';
    this.namesStackNote = !this.final && !options.boundsInPartialLink && options.gnu.partialLinkNamesStackNote;
    this.packed = options.magic === 'omagic';
    this.separateCode = paged && options.separateCode === true;
    this.codeFirst = this.separateCode && options.oneReadOnlySegment === true;
    this.combinesRelocations = paged && options.dynamic.combineRelocations;
    const protects = options.relro === true || (this.separateCode && !nowNeedsRelro);
    this.bindsNow = this.combinesRelocations && protects && (options.dynamic.flags & DF_BIND_NOW) !== 0;
  }

  /** An output section. `flags` is what may follow the colon. */
  section(name: string, body: Statements = `*(${name})`, flags = ''): string {
    return this.block(this.final ? name : `${name} 0`, body, flags);
  }

  /** An output section with all that comes before the colon given. */
  block(head: string, body: Statements, flags = ''): string {
    const lines = flatten(body);
    const start = flags === '' ? `${head} :` : `${head} : ${flags}`;
    return lines.length === 1 ? `${start} { ${lines[0]} }` : `${start} {\n    ${lines.join('\n    ')}\n  }`;
  }

  /** A rule for the sections called `name`, and in a final link for the patterns in `more` too. */
  rule(name: string, ...more: string[]): string {
    return `*(${this.final ? [name, ...more].join(' ') : name})`;
  }

  /** A rule for `.data`, say, with `.data.x` and its link-once form. `prefix` is `.rel` for their relocations. */
  family(name: string, prefix = ''): string {
    const tag = LINK_ONCE_TAGS[name];
    const more = tag === undefined ? [] : [`${prefix}${name}.*`, `${prefix}.gnu.linkonce.${tag}.*`];
    return this.rule(prefix + name, ...more);
  }

  /** Symbols for `.`. A library defines them only if they are needed. */
  define(...names: string[]): Statements {
    return this.kind === 'shared' ? this.provide(...names) : this.final && names.map((name) => `${name} = .;`);
  }

  provide(...names: string[]): Statements {
    return this.final && names.map((name) => `PROVIDE(${name} = .);`);
  }

  /** `body` between the hidden symbols `__<stem>_start` and `__<stem>_end`, if `wanted`. */
  bounded(stem: string, body: Statements, wanted: boolean): Statements {
    return wanted ? [`PROVIDE_HIDDEN(__${stem}_start = .);`, body, `PROVIDE_HIDDEN(__${stem}_end = .);`] : body;
  }
}
