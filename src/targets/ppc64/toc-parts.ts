// Small-model code reaches only 64 KiB of TOC. A larger one is cut, between files, into *parts*, each with an r2 of
// its own, and a call from one part into another goes through a stub that moves r2 (ELFv2 ABI, section 3.3.2).
//
//   | a.o | b.o | c.o | d.o | e.o |        a part is known by how far its r2 is from `.TOC.`
//   └── part 0 ─┴─ part 0xf400 ───┘
//
// First each file gets a part, and then each section: PART 1 to 4 and 6 of docs/rules/powerpc64.md.

import type { Diagnostics } from '../../base/diagnostic';
import type { Layout } from '../../model/layout';
import type { ObjectFile } from '../../model/object';
import { inputsOf, type Section } from '../../model/output-section';
import type { InputSection } from '../../model/section';
import { distance, past } from './address';
import type { Destinations } from './destinations';
import type { Got } from './got';
import type { Survey } from './survey';
import { TOC_ALIGNMENT, TOC_BIAS, type Toc } from './toc';

/** From the start of a part. */
const SMALL_REACH = 0x10000;
const PAIR_REACH = 0x80008000;

type FileParts = ReadonlyMap<ObjectFile, number>;

export class TocSplitter {
  constructor(
    private readonly layout: Layout,
    private readonly toc: Toc,
    private readonly survey: Survey,
    private readonly diagnostics: Diagnostics,
  ) {}

  /** Also lets the GOT share entries within each part. Returns each section's part, or undefined if there is but one. */
  split(got: Got, destinations: Destinations): ReadonlyMap<Section, number> | undefined {
    const { layout, toc } = this;
    const inputs = toc.inputs(layout);
    let files = this.cut(inputs);
    const last = inputs.at(-1);
    const isSplit = last !== undefined && files.get(last.file) !== 0;
    if (got.arrange((file) => files.get(file) ?? 0)) {
      layout.settle();
      toc.follow(layout);
      files = this.restart(inputs, files);
    }
    if (!isSplit) return undefined;

    const parts = this.spread(files);
    destinations.traceTocUse();
    const agreed = ['.init', '.fini'].map((name) => this.unite(name, parts, destinations.passOnToc));
    if (agreed.includes(false))
      this.diagnostics.warn('scattered-toc', '.init/.fini fragments use differing TOC pointers');
    return parts;
  }

  /** From the start of the TOC. */
  private offsetOf(input: InputSection): number {
    return distance(past(this.toc.pointer, -TOC_BIAS), input);
  }

  /** PART 1 and 2. */
  private cut(inputs: readonly InputSection[]): FileParts {
    const files = new Map<ObjectFile, number>();
    let part = 0;
    let firstOfRun = inputs[0];
    let isScattered = false;
    for (const input of inputs) {
      const { file } = input;
      if (file !== firstOfRun.file) firstOfRun = input;
      const offset = this.offsetOf(input) - part;
      if (offset < 0 || offset + input.size > (this.survey.smallModel.has(file) ? SMALL_REACH : PAIR_REACH))
        part = this.offsetOf(firstOfRun) - (firstOfRun.low % TOC_ALIGNMENT);
      if (!isScattered && input === firstOfRun && (files.get(file) ?? part) !== part) {
        isScattered = true;
        this.diagnostics.error('scattered-toc', `${file.name}: linker script separates .got and .toc`, {
          notes: ["The TOC is too large for one r2, so each file's entries must stay together. Write *(.got .toc)."],
        });
      }
      files.set(file, part);
    }
    return files;
  }

  /** PART 3: the same parts, each from where its first input is now. */
  private restart(inputs: readonly InputSection[], files: FileParts): FileParts {
    const moved = new Map<number | undefined, number>();
    for (const input of inputs) {
      const part = files.get(input.file);
      if (!moved.has(part)) moved.set(part, this.offsetOf(input));
    }
    return new Map([...files].map(([file, part]) => [file, moved.get(part) as number]));
  }

  /** PART 4. Code with no entries can have any r2, and needs fewest stubs with its neighbour's. */
  private spread(files: FileParts): Map<Section, number> {
    const parts = new Map<Section, number>();
    let part = 0;
    for (const input of this.layout.statements.flatMap(inputsOf)) {
      if (!input.placed) continue;
      part = files.get(input.file) ?? part;
      parts.set(input, part);
    }
    return parts;
  }

  /** PART 6. False if the pieces of the function cannot agree. */
  private unite(name: string, parts: Map<Section, number>, passOnToc: ReadonlySet<Section>): boolean {
    const output = this.layout.named(name);
    const pieces = output ? inputsOf(output).filter(({ placed }) => placed) : [];
    const users = pieces.filter((piece) => this.survey.usesToc.has(piece));
    const leader = users[0] ?? pieces.find((piece) => passOnToc.has(piece));
    const part = parts.get(leader);
    if (users.some((user) => parts.get(user) !== part)) return false;
    if (part !== undefined) for (const piece of pieces) parts.set(piece, part);
    return true;
  }
}
