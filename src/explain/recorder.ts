// Watches a link and keeps what the passes would otherwise forget: where `.` stood at each statement,
// what each part of an expression came to, and how each relocation was worked out. Layout runs many
// times, so each pass overwrites the one before, and what is left is the one that counted.

import type { Loaded } from '../model/loaded';
import type { Observer, Relaxed } from '../model/observer';
import type { OutputSection } from '../model/output-section';
import type { BodyStatement, Statement } from '../model/plan';
import type { Region } from '../model/region';
import type { Value } from '../model/value';
import { addressOf } from '../model/value';
import type { Expression } from '../script/syntax';
import { parseAddress } from './answers/addresses';
import { Detours } from './detours';
import { RelocationLog } from './relocations';

export interface CursorMove {
  region: Region;
  before: bigint;
  after: bigint;
}

/** What one statement did. For an output section, what its closing brace did. */
export interface Passage {
  before: bigint;
  after: bigint;
  cursors: CursorMove[];
}

export interface Evaluation {
  /** As an operand: an offset into a section has become an address. */
  value: bigint;
  /** As the right side of an assignment, where a plain number counts from the start of the enclosing section. */
  assigned: bigint;
}

export class Recorder implements Observer {
  readonly passages = new Map<Statement | BodyStatement, Passage>();
  /** Where `.` stood just before each section. */
  readonly openings = new Map<OutputSection, bigint>();
  readonly evaluations = new Map<Expression, Evaluation>();
  readonly relaxations: Relaxed[] = [];
  relocations: Detours | undefined;
  entry: bigint | undefined;
  /** Whether there is a whole layout to tell of. */
  laidOut = false;
  private dot = 0n;
  private readonly cursors = new Map<Region, bigint>();

  constructor(readonly inputs: Loaded) {}

  sizingStarted(): void {
    this.laidOut = false;
    this.dot = 0n;
    this.passages.clear();
    this.openings.clear();
    this.cursors.clear();
  }

  sectionOpened(section: OutputSection): void {
    this.openings.set(section, this.dot);
    this.dot = section.vma;
  }

  passed(statement: Statement | BodyStatement, dot: bigint): void {
    const cursors: CursorMove[] = [];
    for (const region of statement.kind === 'section' ? this.inputs.plan.regions.all : []) {
      const before = this.cursors.get(region) ?? region.origin;
      if (!region.isDefault && before !== region.cursor) cursors.push({ region, before, after: region.cursor });
      this.cursors.set(region, region.cursor);
    }
    this.passages.set(statement, { before: this.dot, after: dot, cursors });
    this.dot = dot;
  }

  sizingFinished(real: boolean): void {
    this.laidOut = real;
  }

  settled(entry: bigint): void {
    const { link } = this.inputs;
    const { options, files } = link;
    this.entry = entry;
    const asked = options.explain.flatMap((name) => parseAddress(name) ?? []);
    const keepsAll = options.record && RelocationLog.suits(files);
    const log = new RelocationLog(link, keepsAll ? undefined : asked);
    this.relocations = new Detours(keepsAll || asked.length > 0 ? log : undefined);
  }

  relaxed(change: Relaxed): void {
    this.relaxations.push(change);
  }

  evaluated(expression: Expression, value: Value | undefined, context: OutputSection): void {
    if (value === undefined) this.evaluations.delete(expression);
    else {
      const assigned = addressOf({ amount: value.amount, section: value.section ?? context });
      this.evaluations.set(expression, { value: addressOf(value), assigned });
    }
  }
}
