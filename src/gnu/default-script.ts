// The script that a link uses when it is given none. Every ELF program has the same outline:
//
//   tables for the loader | code | constants | gap | data that is read-only after start-up | data | zeroes
//
// The gap lets the two halves have different permissions. An emulation fills slots in this outline
// with what its processor and system add. The result is text, so that `--verbose` can show it and
// messages can point into it. A map lists every statement, so even those that never do anything
// have to be the ones that GNU ld has.

import { flatten, type ScriptOptions, ScriptWriter, type Statements } from './script-writer';

/** What an emulation adds to the outline, in the order of the slots. */
export interface Additions {
  /** Before `SECTIONS`. */
  preamble?: Statements;
  /** Sections whose run-time relocations come before all others. */
  relocatedFirst?: string[];
  /** Sections whose run-time relocations follow those of the GOT. */
  relocated?: string[];
  /** And those of `.bss`. */
  relocatedLast?: string[];
  afterRelocations?: Statements;
  beforeText?: Statements;
  insideText?: Statements;
  afterConstants?: Statements;
  beforeDynamic?: Statements;
  /** How many bytes after `endOfRelro` can be protected too. */
  relroOverhang?: number | string;
  /** The GOT and its kin. `endOfRelro` must be among them. */
  tables(endOfRelro: Statements): Statements;
  startOfData?: Statements;
  afterData?: Statements;
  beforeBss?: Statements;
  afterBss?: Statements;
  /** Data that may lie far from the code. */
  largeData?: Statements;
  beforeEnd?: Statements;
  afterEnd?: Statements;
  /** In place of the section for `.gnu.attributes`. */
  attributes?: Statements;
  last?: Statements;
}

export interface ScriptDescription {
  formats: readonly string[];
  architecture: string;
  searchDirs: readonly string[];
  addressBits: 32 | 64;
  /** Where an executable starts. */
  textStart: number;
  /** Nothing loads an executable's headers, so they get no room in memory. */
  unloadedHeaders?: boolean;
  /** `.rel`, `.rela` or both. */
  relocationPrefixes: readonly string[];
  /** Indirect functions have their entries in `.plt`, and their relocations with its. */
  indirectInPlt?: boolean;
  /** The pattern for gaps in code. */
  codeFill?: string;
  /** The system maps pages, and can protect some after start-up. */
  pagedData: boolean;
  /** Has `.persistent` and `.noinit`, which start-up code leaves alone. */
  survivesReset?: boolean;
  additions(writer: ScriptWriter): Additions;
  /** Quirk: without this, `-z now` chooses its script even under `-z norelro`, if code is separate. */
  nowNeedsRelro?: boolean;
}

const words = (text: string): string[] => text.split(' ');

const LOADER_TABLES = words('.hash .gnu.hash .dynsym .dynstr .gnu.version .gnu.version_d .gnu.version_r');
const RELOCATED = words('.init .text .fini .rodata .data.rel.ro .data .tdata .tbss .ctors .dtors .got');
const STABS = words('.stab .stabstr .stab.excl .stab.exclstr .stab.index .stab.indexstr');
const DWARF = words(
  'srcinfo sfnames aranges pubnames info abbrev line frame str loc macinfo weaknames funcnames typenames varnames ' +
    'pubtypes ranges addr line_str loclists macro names rnglists str_offsets sup',
);
const DWARF_PIECES: Record<string, string[]> = {
  info: ['.gnu.linkonce.wi.*'],
  line: ['.debug_line.*', '.debug_line_end'],
};

const PAGE = 'CONSTANT(MAXPAGESIZE)';
/** The same offset in the next page: a new page in memory that costs no padding in the file. */
export const NEXT_PAGE = `ALIGN(${PAGE}) + (. & (${PAGE} - 1))`;

const keep = (rule: string): string => `KEEP(${rule})`;

export function defaultScript(description: ScriptDescription, options: ScriptOptions): string {
  const writer = new ScriptWriter(options, description.nowNeedsRelro);
  const outline = new Outline(writer, description, description.additions(writer));
  const { final } = writer;
  return flatten([
    `OUTPUT_FORMAT(${description.formats.map((name) => `"${name}"`).join(', ')})`,
    `OUTPUT_ARCH(${description.architecture})`,
    final && ['ENTRY(_start)', description.searchDirs.map((path) => `SEARCH_DIR("${path}");`)],
    outline.additions.preamble,
    'SECTIONS {',
    flatten(outline.statements()).map((statement) => `  ${statement}`),
    '}\n',
  ]).join('\n');
}

class Outline {
  /** The size of an address, as the map shows it. */
  private readonly word: string;

  constructor(
    private readonly writer: ScriptWriter,
    private readonly description: ScriptDescription,
    readonly additions: Additions,
  ) {
    this.word = `${description.addressBits} / 8`;
  }

  statements(): Statements {
    return [
      this.loaderTables(),
      this.relocations(),
      this.additions.afterRelocations,
      !this.writer.codeFirst && this.code(),
      this.constants(),
      this.protectedData(),
      this.data(),
      this.zeroes(),
      this.unloaded(),
    ];
  }

  private get hasDataSegment(): boolean {
    return this.description.pagedData && this.writer.final && !this.writer.packed;
  }

  private loaderTables(): Statements {
    const { writer, description } = this;
    const fixed = writer.kind === 'executable';
    const start = `SEGMENT_START("text-segment", 0x${(fixed ? description.textStart : 0).toString(16)})`;
    const interpreter = writer.kind !== 'shared' && writer.section('.interp');
    const buildId = writer.section('.note.gnu.build-id');
    const code = writer.codeFirst && this.code();
    return [
      writer.program && `PROVIDE(__executable_start = ${start});`,
      writer.final && `. = ${start}${fixed && description.unloadedHeaders ? '' : ' + SIZEOF_HEADERS'};`,
      writer.gnu.buildIdFirst ? [buildId, code, interpreter] : [code, interpreter, buildId],
      LOADER_TABLES.map((name) => writer.section(name)),
    ];
  }

  private relocations(): Statements {
    const { writer } = this;
    const { relocationPrefixes: prefixes, indirectInPlt } = this.description;
    const { relocatedFirst = [], relocated = [], relocatedLast = [] } = this.additions;
    const names = [
      ...relocatedFirst,
      ...RELOCATED,
      ...relocated,
      '.bss',
      ...relocatedLast,
      indirectInPlt ? '.ifunc' : '.iplt',
    ];
    // With no loader, start-up code applies the relocations of indirect functions itself.
    const rule = (prefix: string, name: string): Statements =>
      writer.bounded(
        `${prefix.slice(1)}_iplt`,
        writer.family(name, prefix),
        name === '.iplt' && writer.kind === 'executable',
      );
    const apart = (name: string): Statements =>
      prefixes.map((prefix) =>
        writer.section(prefix + name, [
          rule(prefix, name),
          name === '.plt' && indirectInPlt && writer.final && rule(prefix, '.iplt'),
        ]),
      );
    if (!writer.combinesRelocations) return [names.map(apart), apart('.plt')];
    const together = (prefix: string): Statements => {
      // The rule for `.data` would catch these anyway; only the REL list names them.
      const listed = names.filter((name) => prefix === '.rel' || name !== '.data.rel.ro');
      return writer.section(
        `${prefix}.dyn`,
        listed.map((name) => rule(prefix, name)),
      );
    };
    return [prefixes.map(together), apart('.plt')];
  }

  private code(): Statements {
    const { writer, additions } = this;
    const { codeFill } = this.description;
    const filled = (name: string, body: Statements): string =>
      writer.section(name, body) + (codeFill ? ` =${codeFill}` : '');
    const inFileOrder = (name: string): string => filled(name, keep(`*(SORT_NONE(${name}))`));
    const byHeat = [
      '*(.text.unlikely .text.*_unlikely .text.unlikely.*)',
      words('exit startup hot').map((heat) => `*(.text.${heat} .text.${heat}.*)`),
      '*(SORT(.text.sorted.*))',
    ];
    return [
      writer.separateCode && !(writer.codeFirst && writer.gnu.rosegmentFollowsBuildId) && `. = ALIGN(${PAGE});`,
      inFileOrder('.init'),
      additions.beforeText,
      filled('.text', [
        writer.final && byHeat,
        writer.rule('.text .stub', '.text.*', '.gnu.linkonce.t.*'),
        '*(.gnu.warning)',
        writer.final && additions.insideText,
      ]),
      inFileOrder('.fini'),
      writer.provide('__etext', '_etext', 'etext'),
      writer.separateCode && [`. = ALIGN(${PAGE});`, `. = SEGMENT_START("rodata-segment", ${NEXT_PAGE});`],
    ];
  }

  private constants(): Statements {
    const { writer } = this;
    return [
      writer.section('.rodata', writer.family('.rodata')),
      writer.section('.rodata1'),
      this.additions.afterConstants,
      writer.section('.eh_frame_hdr', ['*(.eh_frame_hdr)', writer.final && '*(.eh_frame_entry .eh_frame_entry.*)']),
      this.exceptionTables('ONLY_IF_RO'),
      writer.gnu.namesNotes && (writer.final || writer.gnu.namesNotesInPartialLink) && this.notes(),
    ];
  }

  private notes(): Statements {
    const { writer } = this;
    const names = [
      ...words('.note.build-id .note.GNU-stack'),
      writer.gnu.propertyNoteStatement,
      ...words('.note.ABI-tag .note.package .note.dlopen .note.netbsd.ident .note.openbsd.ident'),
    ];
    return names.map((name) => writer.block(name, `*(${name})`));
  }

  /** They go with the constants, unless some input has made them writable. */
  private exceptionTables(condition: 'ONLY_IF_RO' | 'ONLY_IF_RW'): Statements {
    const { writer } = this;
    const { final } = writer;
    const table = (name: string, body?: Statements): string => writer.section(name, body, condition);
    const handlers = table('.gcc_except_table', writer.rule('.gcc_except_table', '.gcc_except_table.*'));
    return [
      table('.eh_frame', [keep('*(.eh_frame)'), final && '*(.eh_frame.*)']),
      table('.sframe', [writer.gnu.keepsSframe ? keep('*(.sframe)') : '*(.sframe)', final && '*(.sframe.*)']),
      condition === 'ONLY_IF_RO' ? [handlers, table('.gnu_extab', '*(.gnu_extab*)')] : [table('.gnu_extab'), handlers],
      table('.exception_ranges', final ? '*(.exception_ranges*)' : undefined),
    ];
  }

  private protectedData(): Statements {
    const { writer, additions, hasDataSegment } = this;
    const { final } = writer;
    const start = hasDataSegment
      ? `DATA_SEGMENT_ALIGN(${PAGE}, CONSTANT(COMMONPAGESIZE))`
      : writer.packed
        ? '.'
        : NEXT_PAGE;
    return [
      final && `. = ${start};`,
      this.exceptionTables('ONLY_IF_RW'),
      writer.section('.tdata', [writer.program && 'PROVIDE_HIDDEN(__tdata_start = .);', writer.family('.tdata')]),
      writer.section('.tbss', [writer.family('.tbss'), final && '*(.tcommon)']),
      final && this.constructors(),
      writer.section('.jcr', keep('*(.jcr)')),
      final &&
        writer.section('.data.rel.ro', [
          '*(.data.rel.ro.local* .gnu.linkonce.d.rel.ro.local.*)',
          writer.family('.data.rel.ro'),
        ]),
      additions.beforeDynamic,
      writer.section('.dynamic'),
      additions.tables(hasDataSegment && `. = DATA_SEGMENT_RELRO_END(${additions.relroOverhang ?? 0}, .);`),
    ];
  }

  /**
   * Functions to call at start-up and exit. The older `.ctors` lists join the arrays, apart from
   * the head and tail that the compiler's own first and last objects supply.
   */
  private constructors(): Statements {
    const { writer } = this;
    const first = ['*crtbegin.o', '*crtbegin?.o'];
    const last = ['*crtend.o', '*crtend?.o'];
    const array = (stem: string, rules: string[]): string =>
      writer.section(`.${stem}`, writer.bounded(stem, rules.map(keep), writer.program));
    const withList = (stem: string, list: string): string =>
      array(stem, [
        `*(SORT_BY_INIT_PRIORITY(.${stem}.*) SORT_BY_INIT_PRIORITY(${list}.*))`,
        `*(.${stem} EXCLUDE_FILE(${[...first, ...last].join(' ')}) ${list})`,
      ]);
    const listRules = (list: string): string[] => [
      ...first.map((file) => `${file}(${list})`),
      `*(EXCLUDE_FILE(${last.join(' ')}) ${list})`,
      `*(SORT(${list}.*))`,
      `*(${list})`,
    ];
    return [
      array('preinit_array', ['*(.preinit_array)']),
      withList('init_array', '.ctors'),
      withList('fini_array', '.dtors'),
      ['.ctors', '.dtors'].map((list) => writer.section(list, listRules(list).map(keep))),
    ];
  }

  private data(): Statements {
    const { writer, additions } = this;
    return [
      writer.section('.data', [additions.startOfData, writer.family('.data'), writer.final && 'SORT(CONSTRUCTORS)']),
      writer.section('.data1'),
      additions.afterData,
      writer.define('_edata'),
      writer.provide('edata'),
      this.surviving('persistent', ''),
    ];
  }

  private surviving(stem: string, type: string): Statements {
    const { writer } = this;
    const { survivorsAreAligned } = writer.gnu;
    const alignment = `ALIGN(${this.word})`;
    const pad = writer.final && `. = ${alignment};`;
    const body = [
      [!survivorsAreAligned && pad, writer.provide(`__${stem}_start`)],
      writer.family(`.${stem}`),
      [pad, writer.provide(`__${stem}_end`)],
    ];
    const head = `.${stem}${survivorsAreAligned && !writer.final ? ' 0' : ''}${type}`;
    return (
      this.description.survivesReset && writer.block(head, body, survivorsAreAligned && writer.final ? alignment : '')
    );
  }

  private zeroes(): Statements {
    const { writer, additions, word } = this;
    const { final } = writer;
    const align = `. = ALIGN(${word});`;
    return [
      final && (writer.gnu.bssStartIsAligned ? '. = ALIGN(ALIGNOF(NEXT_SECTION));' : '. = .;'),
      writer.define('__bss_start'),
      additions.beforeBss,
      writer.section('.bss', [
        final && '*(.dynbss)',
        writer.family('.bss'),
        final && ['*(COMMON)', `. = ALIGN(. != 0 ? ${word} : 1);`],
      ]),
      additions.afterBss,
      this.surviving('noinit', ' (NOLOAD)'),
      final && [align, '. = SEGMENT_START("ldata-segment", .);'],
      additions.largeData,
      final && align,
      additions.beforeEnd,
      writer.define('_end'),
      writer.provide('end'),
      this.hasDataSegment && '. = DATA_SEGMENT_END(.);',
      additions.afterEnd,
    ];
  }

  private unloaded(): Statements {
    const { writer, additions } = this;
    const atZero = (name: string, more: string[] = []): string => writer.block(`${name} 0`, writer.rule(name, ...more));
    return [
      STABS.map((name) => atZero(name)),
      writer.gnu.commentHasLinkerVersion
        ? writer.block('.comment 0 (INFO)', ['*(.comment);', 'LINKER_VERSION;'])
        : atZero('.comment'),
      writer.block('.gnu.build.attributes', writer.rule('.gnu.build.attributes', '.gnu.build.attributes.*')),
      writer.namesStackNote && writer.block('.note.GNU-stack', '*(.note.GNU-stack)'),
      atZero('.debug'),
      atZero('.line'),
      DWARF.map((name) => atZero(`.debug_${name}`, DWARF_PIECES[name])),
      additions.attributes ?? writer.block('.gnu.attributes 0', keep('*(.gnu.attributes)')),
      additions.last,
      writer.final &&
        writer.section('/DISCARD/', [
          '*(.note.GNU-stack)',
          '*(.gnu_debuglink)',
          '*(.gnu.lto_*)',
          writer.gnu.discardsObjectOnly && '*(.gnu_object_only)',
        ]),
    ];
  }
}

/** Where a Debian cross linker looks for libraries. `=` stands for the system root; `suffixes` are as in `lib32`. */
export function linuxSearchDirs(triple: string, suffixes: string[] = [''], toolTriple: string = triple): string[] {
  const under = (tail: string): string[] => ['/usr/local/lib', '/lib', '/usr/lib'].map((path) => `=${path}${tail}`);
  return [
    ...[`/${triple}`, ...suffixes].flatMap(under),
    ...suffixes.map((suffix) => `=/usr/${toolTriple}/lib${suffix}`),
  ];
}
