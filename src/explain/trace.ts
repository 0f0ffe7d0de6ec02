// `--trace-script`: the script, each statement beside what it did and above what it means.

import { inputName, type Page } from './page';
import type { LinkRecord, RecordStep } from './record';
import { bytes } from './words/phrases';

const INTRODUCTION =
  'Each object file brings its code and data in named pieces, the input sections. A linker script gathers ' +
  'them into output sections, and gives those their addresses. Below is each statement with its line ' +
  'number, and on the right what it changed. A line marked + is one that the linker added.';

const MOST_INPUTS = 6;
const GUTTER = 5;

/** Prints steps. It gives each note once, so that a long script does not repeat its lessons. */
export class Tracer {
  private readonly noted = new Set<string>();
  private file: string | undefined;

  constructor(
    private readonly record: LinkRecord,
    private readonly page: Page,
  ) {}

  all(): void {
    this.page.paragraph(INTRODUCTION);
    this.range(0, this.record.steps.length - 1);
  }

  /** From step `first` to step `last`. */
  range(first: number, last: number): void {
    const { steps } = this.record;
    let depth = 0;
    for (let i = first; i <= last; i++) {
      const step = steps[i];
      const end = step.kind === 'section' ? this.endOf(i) : i;
      if (end > i && end <= last && this.isIdle(i, end)) {
        this.heading(
          step,
          steps
            .slice(i, end + 1)
            .map(({ text }) => text)
            .join(' '),
          0,
          '',
        );
        this.page.paragraph(step.says, ' '.repeat(GUTTER + 4));
        i = end;
        continue;
      }
      if (step.kind === 'section-end') depth = 0;
      this.step(step, depth);
      if (step.kind === 'section') depth = 1;
    }
  }

  /** The step that closes the section which `opening` opens. */
  endOf(opening: number): number {
    let end = opening;
    while (this.record.steps[end].kind !== 'section-end') end++;
    return end;
  }

  step(step: RecordStep, depth = 0): void {
    const { page, record } = this;
    const indent = ' '.repeat(GUTTER + 4 + 2 * depth);
    const [before, after] = step.dot ?? [];
    const assigned = step.symbol !== undefined && step.symbol !== '.' && step.value !== undefined;
    const change =
      before !== after
        ? `.  ${before} -> ${after}`
        : assigned
          ? `${step.symbol} = ${step.value}`
          : after
            ? `.  stays ${after}`
            : '';
    this.heading(step, step.text, depth, change);
    for (const { region, before, after } of step.cursors ?? []) {
      page.columns('', `next free in ${record.regions[region].name}  ${before} -> ${after}`);
    }
    page.paragraph(step.says, indent);
    const parts =
      step.parts?.filter(({ text, value }) => text !== '.' || (value !== step.value && step.symbol !== '.')) ?? [];
    if (parts.length > 1 || (parts.length === 1 && parts[0].value !== step.value)) {
      page.paragraph(`Here ${parts.map(({ text, value }) => `\`${text}\` is ${value}`).join(', ')}.`, indent);
    }
    this.inputs(step.placed ?? [], indent);
    for (const note of step.notes ?? []) {
      if (!this.noted.has(note)) page.paragraph(note, `${indent}Note: `);
      this.noted.add(note);
    }
  }

  /** A section that is not in the output and did nothing else needs only one line. */
  private isIdle(opening: number, end: number): boolean {
    const { steps, sections } = this.record;
    const { section } = steps[opening];
    const idle = ({ kind, dot, placed, shadowed, value }: RecordStep): boolean =>
      dot?.[0] === dot?.[1] && !placed?.length && !shadowed && (kind !== 'assign' || value === undefined);
    return (section === undefined || sections[section].removed === true) && steps.slice(opening, end + 1).every(idle);
  }

  private heading({ span, kind }: RecordStep, text: string, depth: number, change: string): void {
    if (span && span.file !== this.file) {
      this.file = span.file;
      this.page.gap();
      this.page.line(`${span.file}:`);
    } else if (depth === 0 && kind !== 'section-end') this.page.gap();
    this.page.columns(`${`${span?.line ?? '+'}`.padStart(GUTTER)}  ${'  '.repeat(depth)}${text}`, change);
  }

  private inputs(placed: readonly number[], indent: string): void {
    const shown = placed.length > MOST_INPUTS ? placed.slice(0, MOST_INPUTS - 1) : placed;
    for (const index of shown) {
      const { address = 'dropped', size } = this.record.inputs[index];
      this.page.line(`${indent}  ${address}  ${bytes(size).padStart(12)}  ${inputName(this.record, index)}`);
    }
    if (shown.length < placed.length) this.page.line(`${indent}  and ${placed.length - shown.length} more`);
  }
}
