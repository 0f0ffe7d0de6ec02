// `--trace-resolution`: the story of resolution, and then that of garbage collection. Patterns narrow both to some symbols.

import { toUnicode } from '../../base/text';
import { Wildcard } from '../../evaluate/wildcards';
import { ROOTS } from '../answers/chains';
import type { Page } from '../page';
import type { LinkRecord, RecordInput } from '../record';
import { bytes, code, counted, listed } from '../words/phrases';
import type { Resolution } from './record';
import { Replay } from './replay';
import { wavesOf } from './waves';
import { briefly, Words } from './words';

type Choice = ((symbol: { name: string; demangled?: string }) => boolean) | undefined;

/** A C++ name may be mangled, demangled or without parameters. */
function choiceOf(patterns: string[]): Choice {
  if (patterns.includes('')) return undefined;
  const wildcards = patterns.map((pattern) => new Wildcard(pattern));
  const matches = (name: string): boolean => patterns.includes(name) || wildcards.some((it) => it.matches(name));
  return ({ name, demangled = name }) => [name, demangled, demangled.replace(/\(.*/s, '')].some(matches);
}

function printSteps(story: Resolution, choice: Choice, page: Page): void {
  const picks = choice && story.symbols.map(choice);
  const words = new Words(story, picks && ((symbol) => picks[symbol]));
  const replay = new Replay();
  let shown = '';
  const isMember = (at: number): boolean => story.files[story.steps[at]?.file ?? -1]?.library !== undefined;
  for (const [at, step] of story.steps.entries()) {
    replay.play(step);
    const sentences = words.sentences(step);
    if (choice && sentences.length === 0) continue;
    const indent = isMember(at) && !choice ? '  ' : '';
    if (indent === '') page.gap();
    page.paragraph(words.heading(step), indent);
    for (const { text } of sentences) page.paragraph(text, `${indent}  - `);
    if (choice || isMember(at + 1) || step.kind === 'end') continue;
    const left = words.names(replay.undefined);
    if (left !== shown) page.paragraph(left ? `${left}.` : 'nothing.', '  Undefined: ');
    shown = left;
  }
}

function whyKept({ root, keptBy, keptVia }: RecordInput, nameOf: (input: number) => string): string {
  if (root !== undefined) return `is a root: ${ROOTS[root]}`;
  return `is kept by ${nameOf(keptBy as number)}${keptVia ? `, through ${code(keptVia)}` : ''}`;
}

function printCollection(record: LinkRecord, choice: Choice, page: Page): void {
  const { inputs, symbols } = record;
  const brief = briefly(record.files);
  const nameOf = (input: number): string => `${brief(inputs[input].file)}(${inputs[input].name})`;
  const { waves, unreached } = wavesOf(record);
  const homes = choice && new Set(symbols.filter(choice).map(({ input }) => input));
  const dropped = unreached.filter((input) => homes?.has(input) ?? true);
  // The way to a chosen section is part of its story.
  if (homes) for (const input of homes) homes.add(inputs[input ?? -1]?.keptBy);
  const kept = waves.flat().filter((input) => homes?.has(input) ?? true);
  if (homes && kept.length + dropped.length === 0) return;
  page.gap();
  page.paragraph('Garbage collection starts at the roots, and keeps each section that a kept one refers to.');
  for (const input of kept) page.paragraph(`${nameOf(input)} ${whyKept(inputs[input], nameOf)}.`, '  - ');
  if (homes && dropped.length === 0) return;
  page.gap();
  const size = dropped.reduce((sum, input) => sum + inputs[input].size, 0);
  if (dropped.length === 0) page.line('It reaches every section that takes up memory.');
  else page.line(`It does not reach ${counted(dropped.length, 'section')} of ${bytes(size)}, which it drops:`);
  for (const input of dropped) page.line(`  - ${nameOf(input)}, ${bytes(inputs[input].size)}`);
}

/** There is no `record` if the link stopped before it had a layout. */
export function printResolution(story: Resolution, record: LinkRecord | undefined, given: string[], page: Page): void {
  const patterns = given.map(toUnicode);
  const choice = choiceOf(patterns);
  if (choice && !story.symbols.some(choice))
    page.paragraph(`No global symbol of this link matches ${listed(patterns.map(code), 4, 'or')}.`);
  printSteps(story, choice, page);
  if (record?.gcSections) printCollection(record, choice, page);
  if (record !== undefined || story.steps.length === 0) return;
  page.gap();
  page.line('The link stopped before it had a layout.');
}
