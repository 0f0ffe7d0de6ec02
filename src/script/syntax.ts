// The syntax tree of a linker script. It says what was written and where, and nothing of what it
// means: no constant is folded and no shorthand is expanded. All strings are byte strings.

export interface ScriptSource {
  path: string;
  text: string;
}

/** A stretch of a script's text. */
export interface Span {
  source: ScriptSource;
  start: number;
  end: number;
}

interface Node<Kind> {
  kind: Kind;
  span: Span;
}

export type BinaryOperator =
  '*' | '/' | '%' | '+' | '-' | '<<' | '>>' | '<' | '>' | '<=' | '>=' | '==' | '!=' | '&' | '^' | '|' | '&&' | '||';

/** Built-in functions whose arguments are expressions. */
export type FunctionName =
  | 'ABSOLUTE'
  | 'ALIGN'
  | 'BLOCK'
  | 'NEXT'
  | 'MAX'
  | 'MIN'
  | 'LOG2CEIL'
  | 'DATA_SEGMENT_ALIGN'
  | 'DATA_SEGMENT_RELRO_END'
  | 'DATA_SEGMENT_END';

/** Built-in functions whose argument is the name of a section, symbol, region or constant. */
export type QueryName = 'ADDR' | 'LOADADDR' | 'SIZEOF' | 'ALIGNOF' | 'DEFINED' | 'ORIGIN' | 'LENGTH' | 'CONSTANT';

export type Expression =
  /** `text` is the spelling: a fill pattern written as plain `0x…` is as long as its digits. */
  | (Node<'number'> & { value: bigint; text: string })
  | (Node<'symbol'> & { name: string })
  | Node<'dot'>
  | Node<'sizeof-headers'>
  | (Node<'unary'> & { operator: '-' | '!' | '~'; operand: Expression })
  | (Node<'binary'> & { operator: BinaryOperator; left: Expression; right: Expression })
  | (Node<'conditional'> & { condition: Expression; ifTrue: Expression; ifFalse: Expression })
  | (Node<'call'> & { name: FunctionName; args: Expression[] })
  | (Node<'query'> & { name: QueryName; subject: string })
  | (Node<'segment-start'> & { segment: string; fallback: Expression })
  | Assertion;

export interface Assertion extends Node<'assert'> {
  condition: Expression;
  message: string;
}

export interface Assignment extends Node<'assignment'> {
  /** A symbol, or `.` for the location counter. */
  name: string;
  /** The `+` of `+=`. */
  operator?: BinaryOperator;
  value: Expression;
  provide: boolean;
  hidden: boolean;
}

export type SortKey = 'name' | 'alignment' | 'init-priority' | 'none';

/** A wildcard for file or section names, with what is wrapped around it. */
export interface Pattern {
  text: string;
  /**
   * Outermost first: `SORT_BY_NAME(SORT_BY_ALIGNMENT(x))` is `['name', 'alignment']`.
   * A key nested in itself appears once, and `REVERSE` with no sort gives `['name']`.
   */
  sort: SortKey[];
  reverse: boolean;
  excludedFiles: string[];
}

/** An input section description: `KEEP(*crt0.o(.text .text.*))`. */
export interface Rule extends Node<'rule'> {
  /** `*` for the bracket form `[.text .data]`. */
  file: Pattern;
  /** Empty for a bare file name, which takes every section. */
  sections: Pattern[];
  keep: boolean;
  /** From `INPUT_SECTION_FLAGS(SHF_WRITE & !SHF_MERGE)`. */
  flags: { name: string; present: boolean }[];
}

export interface Data extends Node<'data'> {
  width: 'BYTE' | 'SHORT' | 'LONG' | 'QUAD' | 'SQUAD';
  value: Expression;
}

export interface Entry extends Node<'entry'> {
  symbol: string;
}

/** What may stand between the braces of an output section. */
export type SectionItem =
  | Assignment
  | Assertion
  | Rule
  | Data
  /** `ASCIZ`, with its escapes decoded and without the closing zero. */
  | (Node<'asciz'> & { text: string })
  | Node<'linker-version'>
  | (Node<'fill'> & { value: Expression })
  | (Node<'constructors'> & { sorted: boolean })
  | Node<'create-object-symbols'>;

export interface SectionBody {
  name: string;
  items: SectionItem[];
  /** The `:name` list. */
  segments: string[];
  fill?: Expression;
}

export interface OutputSectionCommand extends Node<'section'>, SectionBody {
  address?: Expression;
  /** `(READONLY (TYPE = x))` sets both this and `elfType`. */
  type?: 'NOLOAD' | 'DSECT' | 'COPY' | 'INFO' | 'OVERLAY' | 'READONLY';
  /** `(TYPE = x)`; a name such as `SHT_NOTE` is a symbol node. */
  elfType?: Expression;
  loadAddress?: Expression;
  align?: Expression;
  alignWithInput: boolean;
  subalign?: Expression;
  constraint?: 'ONLY_IF_RO' | 'ONLY_IF_RW' | 'SPECIAL';
  region?: string;
  loadRegion?: string;
}

export interface Overlay extends Node<'overlay'> {
  address?: Expression;
  noCrossRefs: boolean;
  loadAddress?: Expression;
  subalign?: Expression;
  sections: (SectionBody & { span: Span })[];
  region?: string;
  loadRegion?: string;
  segments: string[];
  fill?: Expression;
}

export type SectionsItem = Assignment | Assertion | Entry | OutputSectionCommand | Overlay;

/** What a section ordering file holds. Its sections have a name and items, and no other part. */
export type OrderingItem = Assignment | Assertion | Entry | (Node<'ordering'> & Pick<SectionBody, 'name' | 'items'>);

export interface RegionDeclaration {
  span: Span;
  name: string;
  /** The wanted letters, then `!` and the unwanted ones if there are any: `rx!w`. */
  attributes: string;
  origin: Expression;
  length: Expression;
}

export interface SegmentDeclaration {
  span: Span;
  name: string;
  /** A name such as `PT_LOAD` is a symbol node. */
  type: Expression;
  fileHeader: boolean;
  programHeaders: boolean;
  loadAddress?: Expression;
  flags?: Expression;
}

export interface InputName {
  span: Span;
  /** Without the `-l` of a library. */
  name: string;
  library: boolean;
  asNeeded: boolean;
}

export interface VersionPattern {
  text: string;
  /** A quoted pattern has no wildcards. */
  quoted: boolean;
  language: 'C' | 'C++' | 'Java';
}

export interface VersionNode {
  span: Span;
  /** Empty for the anonymous version. */
  name: string;
  globals: VersionPattern[];
  locals: VersionPattern[];
  parents: string[];
}

/** A top-level command. `INCLUDE` does not appear: the parser puts the file's commands in its place. */
export type Command =
  | Assignment
  | Assertion
  | Entry
  | (Node<'sections'> & { items: SectionsItem[] })
  | (Node<'memory'> & { regions: RegionDeclaration[] })
  | (Node<'phdrs'> & { segments: SegmentDeclaration[] })
  | (Node<'input' | 'group' | 'lib'> & { inputs: InputName[] })
  | (Node<'startup' | 'output' | 'search-dir' | 'map'> & { path: string })
  | (Node<'target' | 'output-arch' | 'ld-feature'> & { name: string })
  | (Node<'output-format'> & { name: string; big?: string; little?: string })
  | (Node<'region-alias'> & { alias: string; region: string })
  | (Node<'extern'> & { symbols: string[] })
  | (Node<'nocrossrefs' | 'nocrossrefs-to'> & { sections: string[] })
  | (Node<'insert'> & { before: boolean; section: string })
  | (Node<'version'> & { versions: VersionNode[] })
  | Node<'force-common-allocation' | 'inhibit-common-allocation' | 'force-group-allocation'>;
