// `--explain` and `--why-live`: finds what a name or an address stands for in the record, and follows
// the reasons back from there.

import { nearest } from '../base/nearest';
import { hex } from '../base/text';
import { isInMemory } from './extents';
import { fileName, inputName, type Page, placeName } from './page';
import { whyLive, whyPulled } from './reasons';
import type { LinkRecord, RecordStep, RecordSymbol } from './record';
import { regionContents } from './region-contents';
import { Tracer } from './trace';
import { bytes, code, listed, sentences, shortName } from './words/phrases';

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

const within = (address: bigint, start: string | undefined, size: number): boolean =>
  start !== undefined && address >= BigInt(start) && address < BigInt(start) + BigInt(size);

const moves = ({ dot }: RecordStep): boolean => dot?.[0] !== dot?.[1];

export class Questions {
  constructor(
    private readonly record: LinkRecord,
    private readonly page: Page,
  ) {}

  explain(name: string): void {
    const { sections, regions, files, steps } = this.record;
    const named = (each: { name: string }): boolean => each.name === name;
    const outputs = indexesOf(sections, named);
    const answers: Answer[] = [
      ...this.symbolsNamed(name).map((symbol) => () => this.symbol(symbol)),
      ...outputs.map((i) => () => this.section(i)),
      // `.text` means the output section, not its hundreds of namesakes.
      ...(outputs.length > 0 ? [] : this.inputsNamed(name)).map((i) => () => this.input(i)),
      ...indexesOf(regions, named).map((i) => () => this.region(i)),
      ...indexesOf(
        files,
        (file) => named(file) || shortName(file.name, file.library) === name || fileName(file) === name,
      ).map((i) => () => this.file(i)),
    ];
    if (name === '.') answers.push(() => this.locationCounter());
    if (/^0x[\da-f]+$/i.test(name)) answers.push(() => this.address(BigInt(name)));
    // A script may name a section or a symbol that never comes to exist.
    const mentions = indexesOf(
      steps,
      ({ kind, text, symbol }) => symbol === name || (kind === 'section' && text.split(/[ :(]/)[0] === name),
    );
    this.give(name, answers.length > 0 ? answers : mentions.map((i) => () => this.mention(name, i)));
  }

  whyLive(name: string): void {
    const { record, page } = this;
    const ofSymbol = (symbol: RecordSymbol) => (): void => {
      const shown = code(symbol.demangled ?? symbol.name);
      if (symbol.input === undefined)
        page.paragraph(`${shown} is in no input section: the script or the linker defines it.`);
      else {
        page.paragraph(`${shown} is in ${inputName(record, symbol.input)}.`);
        whyLive(record, symbol.input, page);
      }
    };
    this.give(name, [
      ...this.symbolsNamed(name).map(ofSymbol),
      ...this.inputsNamed(name).map((i) => () => whyLive(record, i, page)),
    ]);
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
        `${answers.length - MOST_ANSWERS} more have that name. To choose an input section, write \`FILE(SECTION)\`.`,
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

  /** A C++ function also goes by its name without the parameters. */
  private symbolsNamed(name: string): RecordSymbol[] {
    return this.record.symbols.filter(
      (symbol) => symbol.name === name || symbol.demangled === name || symbol.demangled?.startsWith(`${name}(`),
    );
  }

  private inputsNamed(name: string): number[] {
    const { inputs, files } = this.record;
    return indexesOf(
      inputs,
      (input, i) =>
        input.name === name ||
        (name.endsWith(`(${input.name})`) &&
          [inputName(this.record, i), `${files[input.file].name}(${input.name})`].includes(name)),
    );
  }

  private tracer(): Tracer {
    return new Tracer(this.record, this.page);
  }

  private mention(name: string, step: number): void {
    const tracer = this.tracer();
    this.page.paragraph(`${code(name)} is not in the output, although the script mentions it.`);
    tracer.range(step, this.record.steps[step].kind === 'section' ? tracer.endOf(step) : step);
  }

  private symbol(symbol: RecordSymbol): void {
    const { record, page } = this;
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
    page.paragraph(`${what} ${where} ${inputName(record, input)}.`);
    this.input(input);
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

  private input(index: number): void {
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
    whyLive(record, index, page);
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
      const reason = whyPulled(this.record, at);
      if (reason) this.page.paragraph(reason);
      seen.add(at);
    }
  }

  private file(index: number): void {
    const { inputs, sections, files } = this.record;
    const size = inputs.reduce(
      (sum, { file, section, size }) =>
        file === index && section !== undefined && isInMemory(sections[section]) ? sum + size : sum,
      0,
    );
    this.page.paragraph(`${fileName(files[index])} takes up ${bytes(size)} of the target's memory.`);
    this.pulls(index);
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
    regionContents(record, index, page);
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
    let found = false;
    record.sections.forEach((section, index) => {
      if (!isInMemory(section)) return;
      const runs = within(address, section.address, section.size);
      if (!runs && !(section.loaded && within(address, section.loadAddress, section.size))) return;
      found = true;
      const running = runs ? address : address - BigInt(section.loadAddress) + BigInt(section.address);
      if (!runs)
        page.paragraph(
          `${hex(address)} is in the stored copy of ${code(section.name)}. That byte is at ${hex(running)} when the program runs.`,
        );
      this.addressIn(index, running);
    });
    if (found) return;
    const region = record.regions.find(({ origin, length }) => within(address, origin, Number(length)));
    const below = record.sections.filter(
      (each) => isInMemory(each) && !each.removed && BigInt(each.address) <= address,
    );
    const before = below.sort((a, b) => Number(BigInt(a.address) - BigInt(b.address))).at(-1);
    const names = record.symbols.filter((symbol) => symbol.address === hex(address)).map(({ name }) => code(name));
    page.paragraph(
      sentences(
        `${hex(address)} is in no section.`,
        region && `It is in the region ${code(region.name)}.`,
        before &&
          `The nearest section below, ${code(before.name)}, ends at ${hex(BigInt(before.address) + BigInt(before.size))}.`,
        names.length > 0 && `It is the value of ${listed(names)}.`,
      ),
    );
  }

  private addressIn(section: number, address: bigint): void {
    const { record, page } = this;
    const input = record.inputs.findIndex(
      (each) => each.section === section && within(address, each.address, each.size),
    );
    if (input < 0) {
      const step = record.steps.find(
        (each) =>
          each.section === section &&
          each.kind !== 'section' &&
          each.dot &&
          address >= BigInt(each.dot[0]) &&
          address < BigInt(each.dot[1]),
      );
      const what = step?.kind === 'rule' ? 'is padding that aligns an input section' : 'comes from the script itself';
      page.paragraph(`${hex(address)} is in ${code(record.sections[section].name)}, and ${what}.`);
      if (step) this.tracer().step(step);
      return;
    }
    // A label in assembly has no size, and counts up to the next.
    const candidates = record.symbols.filter(
      (each) =>
        each.input === input &&
        BigInt(each.address ?? 0) <= address &&
        (each.size === 0 || within(address, each.address, each.size)),
    );
    const symbol = candidates
      .sort((a, b) => Number(BigInt(a.address ?? 0) - BigInt(b.address ?? 0)) || a.size - b.size)
      .at(-1);
    const start = BigInt((symbol ?? record.inputs[input]).address ?? 0);
    const owner = symbol
      ? `${code(symbol.demangled ?? symbol.name)}, in ${inputName(record, input)}`
      : inputName(record, input);
    page.paragraph(
      `${hex(address)} is ${address === start ? 'the start of' : `${bytes(address - start)} into`} ${owner}.`,
    );
    this.input(input);
  }
}
