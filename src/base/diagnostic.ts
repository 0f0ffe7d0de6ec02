// A diagnostic is a record. Passes make them; only the command line turns them into text.

/** @internal The kinds of thing that a diagnostic may be about. The layers that know of such things add them: see model/subject.ts. */
// biome-ignore lint/suspicious/noEmptyInterface: only an interface can be added to from another file.
export interface Subjects {}
/** @internal */
export type Subject = Subjects[keyof Subjects];

/** Where a problem is: in a script or source file, in an object, or both. */
export interface Place {
  /** A script or source file, with the 1-based position in it. */
  file?: string;
  line?: number;
  column?: number;
  /** The text of that line, and how many of its characters to underline. */
  lineText?: string;
  length?: number;
  /** An object, spelled `libc.a(puts.o)` for an archive member. */
  object?: string;
  section?: string;
  offset?: number;
  function?: string;
}

export interface Note {
  text: string;
  place?: Place;
}

export interface Diagnostic {
  severity: 'error' | 'warning' | 'info';
  /** The kind of problem, in kebab case: `undefined-reference`. Stable between releases. */
  id: string;
  /** One line, with GNU ld's key phrase where it has one. */
  text: string;
  place?: Place;
  notes: Note[];
  /** @internal What it is about, for the advice. It never leaves the linker. */
  subject?: Subject;
}

export interface Details {
  place?: Place;
  notes?: (Note | string)[];
  /** @internal */
  subject?: Subject;
}

function record(severity: Diagnostic['severity'], id: string, text: string, details: Details): Diagnostic {
  const notes = (details.notes ?? []).map((note) => (typeof note === 'string' ? { text: note } : note));
  const { place, subject } = details;
  return { severity, id, text, ...(place && { place }), notes, ...(subject && { subject }) };
}

/** Thrown inside the linker when it cannot go on. `link()` turns it into a `LinkError`. */
export class Stop extends Error {
  constructor(readonly diagnostic?: Diagnostic) {
    super(diagnostic?.text ?? 'the link has errors');
  }
}

/** Ends the link with an error. */
export function fail(id: string, text: string, details: Details = {}): never {
  throw new Stop(record('error', id, text, details));
}

/** Collects the problems that a link can carry on after, so that one run reports them all. */
export class Diagnostics {
  readonly records: Diagnostic[] = [];
  errorCount = 0;
  /** What GNU ld would print on standard output: traces and reports that were asked for. */
  printed = '';

  error(id: string, text: string, details: Details = {}): void {
    this.errorCount++;
    this.records.push(record('error', id, text, details));
  }

  warn(id: string, text: string, details: Details = {}): void {
    this.records.push(record('warning', id, text, details));
  }

  info(id: string, text: string, details: Details = {}): void {
    this.records.push(record('info', id, text, details));
  }

  print(text: string): void {
    this.printed += text;
  }

  stopOnErrors(): void {
    if (this.errorCount > 0) throw new Stop();
  }
}
