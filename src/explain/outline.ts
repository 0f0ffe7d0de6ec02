// The scripts as they were written. The plan has only the statements that layout needs, with their
// shorthands spelled out; a statement's span leads back from there to what its author typed.

import type {
  Command,
  OutputSectionCommand,
  Overlay,
  SectionBody,
  SectionItem,
  SectionsItem,
  Span,
} from '../script/syntax';
import type { Setting } from './words/commands';

type Unplanned = Setting | Extract<Command, { kind: 'memory' }>;

/** The text with spaces for its comments and the preprocessor's line markers, so that offsets still hold. */
function withoutComments({ source, start, end }: Span): string {
  const blank = (text: string): string => (text[0] === '"' ? text : ' '.repeat(text.length));
  return source.text.slice(start, end).replace(/"[^"]*"|(?<![\w*.])\/\*.*?\*\/|^#[^\n]*/gms, blank);
}

export const oneLine = (span: Span): string =>
  withoutComments(span)
    .replace(/[ \t\r\n]+/g, ' ')
    .trim();

/** The parts of a statement up to its `{` and from its `}`. */
export function braces(span: Span): [head: Span, tail: Span] {
  const text = withoutComments(span);
  const [open, close] = [text.indexOf('{'), text.lastIndexOf('}')];
  // INCLUDE can put a brace in another file.
  if (open < 0 || close < 0) return [span, { ...span, start: span.end }];
  return [
    { ...span, end: span.start + open + 1 },
    { ...span, start: span.start + close },
  ];
}

export class Outline {
  private readonly positions = new Map<Span | undefined, number>();
  private readonly ends = new Map<Span | undefined, number>();
  private readonly sections = new Map<Span | undefined, OutputSectionCommand | Overlay>();
  private readonly unplanned: { position: number; node: Unplanned }[] = [];
  private count = 0;
  private taken = 0;

  constructor(commands: readonly Command[]) {
    for (const command of commands) this.visit(command);
  }

  /** Positions count the statements in the order that they were read. */
  positionOf(span: Span | undefined): number | undefined {
    return this.positions.get(span);
  }

  /** The position of an output section's closing brace. */
  endOf(span: Span | undefined): number | undefined {
    return this.ends.get(span);
  }

  /** The command that made an output section. */
  sectionAt(span: Span | undefined): OutputSectionCommand | Overlay | undefined {
    return this.sections.get(span);
  }

  /** The commands before a position that the plan has no statement for. Each is given only once. */
  *takeBefore(position = -1): Generator<Unplanned> {
    while (this.unplanned[this.taken]?.position < position) yield this.unplanned[this.taken++].node;
  }

  private visit(node: Command | SectionsItem | SectionItem): void {
    const position = this.count++;
    this.positions.set(node.span, position);
    switch (node.kind) {
      case 'section':
        this.visitSection(node, node);
        break;
      case 'assignment':
      case 'assert':
      case 'rule':
      case 'data':
      case 'asciz':
      case 'linker-version':
      case 'fill':
        break;
      default:
        this.unplanned.push({ position, node });
        if (node.kind === 'sections') for (const item of node.items) this.visit(item);
        if (node.kind === 'overlay') for (const member of node.sections) this.visitSection(member, node);
    }
  }

  private visitSection({ span, items }: SectionBody & { span: Span }, command: OutputSectionCommand | Overlay): void {
    this.positions.set(span, this.count++);
    this.sections.set(span, command);
    for (const item of items) this.visit(item);
    this.ends.set(span, this.count++);
  }
}
