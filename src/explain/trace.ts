// `--trace-script`: the script, each statement beside what it did and above what it means.

import { inputName, type Page } from './page';
import type { LinkRecord, RecordStep } from './record';
import { bytes } from './words/phrases';
import { purposeOf } from './words/purposes';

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
  private lastGist: string | undefined;

  constructor(
    private readonly record: LinkRecord,
    private readonly page: Page,
  ) {}

  all(): void {
    this.page.paragraph(INTRODUCTION);
    this.overview();
    this.range(0, this.record.steps.length - 1);
  }

  /** From step `first` to step `last`. */
  range(first: number, last: number): void {
    const { steps } = this.record;
    let depth = 0;
    for (let i = first; i <= last; i++) {
      const step = steps[i];
      const whole = step.kind === 'section' ? steps.slice(i, this.endOf(i) + 1) : [];
      // A section that is asked about is shown in full.
      if (whole.length > 0 && last - first >= whole.length && this.isMinor(whole)) {
        this.briefly(whole);
        i += whole.length - 1;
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

  step(step: RecordStep, depth = step.section === undefined || step.kind.startsWith('section') ? 0 : 1): void {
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
    this.lastGist = undefined;
    this.heading(step, step.text, depth, change, depth === 0 && step.kind !== 'section-end');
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

  private overview(): void {
    const { page } = this;
    const sections = this.record.sections.filter(({ allocated, size }) => allocated && size > 0);
    const width = sections.reduce((most, { name }) => Math.max(most, Math.min(name.length, 24)), 0);
    if (sections.length === 0) return;
    page.gap();
    page.line('In short, the script puts these in memory:');
    for (const { name, address, loadAddress, size, loaded } of sections) {
      const facts = [purposeOf(name), loaded && loadAddress !== address && `stored at ${loadAddress}`].filter(Boolean);
      page.paragraph(
        facts.join('; '),
        `  ${name.padEnd(width)}  ${address.padStart(10)}  ${bytes(size).padStart(14)}  `,
      );
    }
  }

  /** Whether a section needs only one line: it did nothing, or is such as debug information and defines nothing. */
  private isMinor(steps: readonly RecordStep[]): boolean {
    if (steps.some(({ kind, value, shadowed }) => shadowed || (kind !== 'rule' && value !== undefined))) return false;
    const section = this.record.sections[steps[0].section ?? -1];
    if (section && !section.removed) return !section.allocated && section.address === '0x0';
    return steps.every(({ dot, placed }) => !placed?.length && (dot?.[0] === dot?.[1] || dot?.[1] === '0x0'));
  }

  /** Of a run of sections that are told alike, only the first is told. */
  private briefly(steps: readonly RecordStep[]): void {
    const [opening] = steps;
    const section = this.record.sections[opening.section ?? -1];
    const gist = opening.says.replace(/`[^`]*`/, '');
    const again = gist === this.lastGist;
    const outcome = section && !section.removed ? bytes(section.size) : 'left out';
    const text = steps.map((step) => step.text).join(' ');
    this.heading(opening, text, 0, again ? `likewise, ${outcome}` : outcome, !again);
    if (!again) this.page.paragraph(opening.says, ' '.repeat(GUTTER + 4));
    this.lastGist = gist;
  }

  private heading({ span }: RecordStep, text: string, depth: number, change: string, apart: boolean): void {
    if (span && span.file !== this.file) {
      this.file = span.file;
      this.page.gap();
      this.page.line(`${span.file}:`);
    } else if (apart) this.page.gap();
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
