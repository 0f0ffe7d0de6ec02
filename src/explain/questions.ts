// `--explain` and `--why-live`: finds what a name or an address stands for in the record, and follows
// the reasons back from there.

import { nearest } from '../base/nearest';
import { hex } from '../base/text';
import { describeLocation, locate, parseAddress } from './answers/addresses';
import { groupBy, type Index, nameOf, type Thing } from './answers/lookup';
import { printRelocations } from './answers/relocations';
import { describeSaving, savingOf } from './answers/savings';
import { sourceOf, spellLine } from './answers/sources';
import { subjectsOf } from './answers/subjects';
import { checksumsAbout, describeChecksum } from './checksums';
import { fileName, inputName, type Page, placeName } from './page';
import { printReferents, printReferrers, whyLive, whyPulled } from './reasons';
import type { LinkRecord, RecordStep, RecordSymbol } from './record';
import { regionContents } from './region-contents';
import { addressOf, printRelaxations } from './relaxations';
import { Tracer } from './trace';
import { bytes, code, counted, sentences } from './words/phrases';

const MOST_ANSWERS = 8;
const KINDS: Record<RecordSymbol['type'], string> = {
  none: 'symbol',
  object: 'variable',
  function: 'function',
  tls: 'thread-local variable',
};

type Answer = () => void;

const indexesOf = <T>(items: readonly T[], test: (item: T, index: number) => boolean): number[] =>
  items.flatMap((item, i) => (test(item, i) ? i : []));

const moves = ({ dot }: RecordStep): boolean => dot?.[0] !== dot?.[1];

export class Questions {
  private readonly record: LinkRecord;

  constructor(
    private readonly index: Index,
    private readonly page: Page,
  ) {
    this.record = index.record;
  }

  explain(name: string): void {
    const { steps } = this.record;
    const subjects = subjectsOf(this.index, name);
    // `.text` means the output section, not its hundreds of namesakes.
    const isOutput = subjects.some(({ list }) => list === 'sections');
    const answers = this.answersOn(
      subjects.filter(({ list }) => !isOutput || list !== 'inputs'),
      name,
      (thing) => {
        const { list, index } = thing;
        if (list === 'sections') this.section(index);
        else if (list === 'regions') this.region(index);
        else if (list === 'symbols') this.symbol(index);
        else if (list === 'inputs') this.input(index);
        else this.file(index);
        if (list === 'symbols' || list === 'inputs' || list === 'files') printReferents(this.index, thing, this.page);
        this.relaxations(thing);
      },
    );
    if (name === '.') answers.push(() => this.locationCounter());
    if (name === 'relaxations' && answers.length === 0) answers.push(() => this.allRelaxations());
    const address = answers.length === 0 || /^0x/i.test(name) ? parseAddress(name) : undefined;
    if (address !== undefined) answers.push(() => this.address(address));
    const checksums = checksumsAbout(this.record, name, subjects).map(describeChecksum);
    if (checksums.length > 0) answers.push(() => this.page.paragraph(checksums.join(' ')));
    // A script may name a section or a symbol that never comes to exist.
    const mentions = indexesOf(
      steps,
      ({ kind, text, symbol }) => symbol === name || (kind === 'section' && text.split(/[ :(]/)[0] === name),
    );
    this.give(name, answers.length > 0 ? answers : mentions.map((i) => () => this.mention(name, i)));
  }

  whyLive(name: string): void {
    const { record, page } = this;
    const subjects = subjectsOf(this.index, name, ['symbols', 'inputs', 'files']);
    const answer = (thing: Thing): void => {
      const { list, index } = thing;
      const input = list === 'symbols' ? record.symbols[index].input : index;
      const shown = code(nameOf(this.index, thing));
      if (list === 'files') this.file(index);
      else if (input === undefined) {
        page.paragraph(`${shown} is in no input section: the script or the linker defines it.`);
        printReferrers(this.index, thing, page);
      } else {
        if (list === 'symbols') page.paragraph(`${shown} is in ${inputName(record, input)}.`);
        whyLive(this.index, thing, page);
      }
    };
    this.give(name, this.answersOn(subjects, name, answer));
  }

  /** An archive's members are told of together. So are many matches, before the first few have their turns. */
  private answersOn(subjects: Thing[], name: string, answer: (thing: Thing) => void): Answer[] {
    const { files } = this.record;
    const archives = groupBy(subjects, ({ list, index }) => (list === 'files' ? files[index].library : undefined));
    const each = [...archives].flatMap(([archive, things]): Answer[] =>
      archive !== undefined && things.length > 1
        ? [() => this.members(archive, things)]
        : things.map((thing) => () => answer(thing)),
    );
    const isPattern = subjects.length > 1 && /[*?[]/.test(name) && archives.has(undefined);
    return isPattern ? [() => this.together(name, subjects), ...each] : each;
  }

  private together(pattern: string, things: Thing[]): void {
    const isPart = ({ list }: Thing): boolean => list !== 'sections' && list !== 'regions';
    const saving = things.every(isPart) ? savingOf(this.index, things) : undefined;
    this.page.paragraph(
      sentences(
        `${code(pattern)} matches ${things.length} names.`,
        saving && `Without any of them, ${bytes(saving.bytes)} would leave.`,
      ),
    );
  }

  /** Those that something outside the archive asked for are the reason for the rest. */
  private members(archive: string, things: Thing[]): void {
    const { index, record, page } = this;
    const members = things.map((thing) => thing.index);
    const size = members.reduce((sum, file) => sum + index.fileSize(file), 0);
    page.paragraph(`${counted(members.length, 'member')} of ${archive} take up ${bytes(size)} of the target's memory.`);
    const inside = new Set<number | undefined>(members);
    for (const file of members)
      if (!inside.has(record.files[file].pulledBy?.file)) page.paragraph(whyPulled(index, file) ?? '', '  ');
    const saving = savingOf(index, things);
    if (saving) page.paragraph(describeSaving(index, saving));
  }

  private give(name: string, answers: Answer[]): void {
    const { page, record } = this;
    answers.slice(0, MOST_ANSWERS).forEach((answer, i) => {
      if (i > 0) page.gap();
      answer();
    });
    if (answers.length > MOST_ANSWERS) {
      page.gap();
      page.paragraph(
        `${answers.length - MOST_ANSWERS} more ${/[*?[]/.test(name) ? 'match' : 'have that name'}. To choose an input section, write \`FILE(SECTION)\`.`,
      );
    } else if (answers.length === 0) {
      const near = nearest(
        name,
        [...record.sections, ...record.symbols].map((each) => each.name),
      );
      page.paragraph(
        sentences(
          `Nothing that this link defines is named ${code(name)}.`,
          near && near !== name && `Did you mean ${code(near)}?`,
        ),
      );
    }
  }

  private relaxations(thing: Thing): void {
    const { record, page } = this;
    const { list, index } = thing;
    const subject = code(nameOf(this.index, thing));
    if (list === 'symbols') {
      const { input, address = '0', size } = record.symbols[index];
      const start = Number(BigInt(address) - BigInt(record.inputs[input ?? -1]?.address ?? 0));
      printRelaxations(
        record,
        page,
        subject,
        (each) => each.input === input && each.offset >= start && each.offset < start + size,
      );
      const { name } = record.symbols[index];
      printRelaxations(record, page, `code that names ${subject}`, ({ symbol }) => symbol === name, 0);
    } else if (list === 'inputs') printRelaxations(record, page, subject, ({ input }) => input === index);
    else if (list !== 'regions') {
      const owner = list === 'files' ? 'file' : 'section';
      printRelaxations(record, page, subject, ({ input }) => record.inputs[input][owner] === index, 0);
    }
  }

  private allRelaxations(): void {
    if (this.record.relaxations) printRelaxations(this.record, this.page, 'this link', () => true, Infinity);
    else this.page.paragraph('This link has no relaxations to tell of.');
  }

  private tracer(): Tracer {
    return new Tracer(this.record, this.page);
  }

  private mention(name: string, step: number): void {
    const tracer = this.tracer();
    this.page.paragraph(`${code(name)} is not in the output, although the script mentions it.`);
    tracer.range(step, this.record.steps[step].kind === 'section' ? tracer.endOf(step) : step);
  }

  private symbol(index: number): void {
    const { record, page } = this;
    const symbol = record.symbols[index];
    const { address, size, input, step, binding } = symbol;
    const name = code(symbol.demangled ?? symbol.name);
    if (step !== undefined) {
      page.paragraph(`${name} is ${address}. These statements lead to that:`);
      const tracer = this.tracer();
      for (const cause of this.causesOf(step)) tracer.step(record.steps[cause]);
      return;
    }
    if (input === undefined) {
      page.paragraph(
        `${name} is ${address}. It is in no input section: it is a plain number from an object, or the linker defines it.`,
      );
      return;
    }
    const what = `${name} is a ${binding} ${KINDS[symbol.type]}${size > 0 ? ` of ${bytes(size)}` : ''}`;
    const offset = BigInt(address ?? 0) - BigInt(record.inputs[input].address ?? 0);
    const where =
      address === undefined ? 'in' : `at ${address}, ${offset === 0n ? 'at the start of' : `${bytes(offset)} into`}`;
    const source = sourceOf(this.index, index);
    page.paragraph(
      sentences(`${what} ${where} ${inputName(record, input)}.`, source && `It is defined at ${spellLine(source)}.`),
    );
    this.input(input, index);
  }

  /** An assignment, and the steps that gave their values to the symbols and the `.` in it, in script order. */
  private causesOf(assignment: number): number[] {
    const { steps, symbols } = this.record;
    const causes = new Set([assignment]);
    for (const at of causes) {
      const { kind, parts, text, section } = steps[at];
      const earlier = (test: (step: RecordStep) => boolean): number =>
        steps.findLastIndex((step, i) => i < at && test(step));
      if (kind === 'rule' || kind === 'data' || kind === 'section-end')
        causes.add(earlier((step) => step.kind === 'section'));
      if (kind === 'section-end') causes.add(earlier((step) => moves(step) || step.kind === 'section'));
      if (kind !== 'assign') continue;
      const usesDot = parts?.some((part) => part.text === '.') || /\bALIGN ?\([^,]*$/.test(text);
      // A section's braces set `.`, even if to the value that it had.
      const setsDot = (step: RecordStep): boolean =>
        moves(step) ||
        (step.kind.startsWith('section') && this.record.sections[step.section ?? -1]?.size > 0) ||
        (step.kind === 'section' && section !== undefined);
      if (usesDot) causes.add(earlier(setsDot));
      for (const part of parts ?? []) {
        const subject = /^\w+\((.*)\)$/.exec(part.text)?.[1];
        const owners = subject === undefined ? symbols : [...this.record.sections, ...this.record.regions];
        const source = owners.find(({ name }) => name === (subject ?? part.text))?.step;
        if (source !== undefined) causes.add(source);
      }
      causes.delete(-1);
    }
    causes.delete(-1);
    return [...causes].sort((a, b) => a - b);
  }

  /** With `symbol`, the chain is that symbol's own. */
  private input(index: number, symbol?: number): void {
    const { record, page } = this;
    const { section, address, step, file, padding, alignment } = record.inputs[index];
    if (section !== undefined && address !== undefined) {
      const output = record.sections[section];
      const offset = BigInt(address) - BigInt(output.address);
      const rule = step === undefined ? undefined : record.steps[step];
      const who = rule?.span
        ? `The rule ${code(rule.text)} at ${placeName(rule)}`
        : 'No rule matches it, so the linker';
      page.paragraph(
        sentences(
          `${inputName(record, index)} is at ${address}.`,
          `${who} put it ${offset === 0n ? 'at the start of' : `${bytes(offset)} into`} ${code(output.name)}.`,
          padding !== undefined &&
            `Before it are ${bytes(padding)} of padding, as it must start at a multiple of ${alignment}.`,
        ),
      );
      const opening = output.step === undefined ? '' : ` (${placeName(record.steps[output.step])})`;
      page.paragraph(sentences(`As for ${code(output.name)}${opening}:`, output.whyAddress, output.whyLoadAddress));
    }
    whyLive(this.index, symbol === undefined ? { list: 'inputs', index } : { list: 'symbols', index: symbol }, page);
    this.pulls(file);
  }

  /** From an archive member back to a file that was named outright. */
  private pulls(file: number): void {
    const seen = new Set<number>();
    for (
      let at: number | undefined = file;
      at !== undefined && !seen.has(at);
      at = this.record.files[at].pulledBy?.file
    ) {
      const reason = whyPulled(this.index, at);
      if (reason) this.page.paragraph(reason);
      seen.add(at);
    }
  }

  private file(index: number): void {
    const size = this.index.fileSize(index);
    this.page.paragraph(`${fileName(this.record.files[index])} takes up ${bytes(size)} of the target's memory.`);
    this.pulls(index);
    printReferrers(this.index, { list: 'files', index }, this.page);
  }

  private section(index: number): void {
    const { steps, sections, segments = [] } = this.record;
    const { name, size, address, removed, step } = sections[index];
    const end = hex(BigInt(address) + BigInt(size));
    this.page.paragraph(
      removed
        ? `${code(name)} is empty, and is left out of the output.`
        : `${code(name)} is an output section of ${bytes(size)}, from ${address} up to ${end}.`,
    );
    const laterLoads = segments.filter(({ type, sections }) => type === 'PT_LOAD' && sections.length > 0).slice(1);
    const started = laterLoads.find(({ sections }) => sections[0] === index);
    if (started) this.page.paragraph(started.why);
    if (step === undefined) return;
    // The assignments on both sides are what people expect to place the section, and to measure it.
    const tracer = this.tracer();
    let [first, last] = [step, tracer.endOf(step)];
    while (steps[first - 1]?.kind === 'assign') first--;
    while (steps[last + 1]?.kind === 'assign' && steps[last + 1].symbol !== '.') last++;
    tracer.range(first, last);
  }

  private region(index: number): void {
    const { page, record } = this;
    const { name, step } = record.regions[index];
    page.paragraph(
      step === undefined
        ? `The region ${code(name)} is used but never declared.`
        : `${placeName(record.steps[step])}: ${record.steps[step].says}`,
    );
    regionContents(this.index, index, page);
  }

  private locationCounter(): void {
    const tracer = this.tracer();
    const { steps, sections } = this.record;
    this.page.paragraph(
      '`.` is the location counter, the address that the linker has reached. These statements move it:',
    );
    for (const step of steps) {
      const matters =
        step.section === undefined || sections[step.section].allocated || sections[step.section].region !== undefined;
      if (moves(step) && matters) tracer.step(step);
    }
  }

  private address(address: bigint): void {
    const { record, page } = this;
    for (const location of locate(this.index, address)) {
      const { input, symbol, step } = location;
      page.paragraph(describeLocation(this.index, location));
      if (step !== undefined) this.tracer().step(record.steps[step]);
      if (input !== undefined) this.input(input, symbol);
    }
    printRelocations(record, page, address);
    printRelaxations(record, page, 'the code there', (each) => {
      const into = address - addressOf(record, each);
      return into >= 0n && into < Math.max(each.size, 1);
    });
  }
}
