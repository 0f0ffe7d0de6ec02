// The heap has memory of its own. No section need stand for it, so its bounds are the markers that `_sbrk` uses.

import { headOf, noteAt } from '../../advice/words';
import { hex } from '../../base/text';
import { CODE, InputSection } from '../../model/section';
import type { Finding, Program } from '../lint';
import { endOf } from './image';
import type { Use } from './markers';
import { isReserve } from './stack-room';
import { nameOf, placeOfInput, placeOfUse, quoted } from './words';

/** The C libraries' names for the function that hands out the heap. */
const SBRK = ['_sbrk', 'sbrk', '_sbrk_r'];
/** How much of a heap with no limit is sure to be used. */
const FIRST_OF_HEAP = 1024n;

interface Heap {
  readonly first: Use;
  readonly limit: Use | undefined;
  /** The limit is the heap's very end, and not the stack's top, from which the code may take some room off. */
  readonly isExact: boolean;
  readonly end: bigint;
}

function heapOf({ link, image, startup, table }: Program): Heap | undefined {
  const { markers, usage } = startup;
  const stack = table?.vectors[0].name;
  for (const { section, low, size } of SBRK.flatMap((name) => link.symbols.find(name) ?? [])) {
    if (!(section instanceof InputSection) || !section.placed || !usage.has(section)) continue;
    // It may keep the heap's start in a variable.
    const variables = new Set(
      section.relocations.records().map(({ symbol }) => section.file.referencedSection(symbol)),
    );
    const own = markers
      .of(section.file)
      .filter((use) =>
        use.section === section
          ? use.site >= low && use.site < low + size
          : use.section && !(use.section.flags & CODE) && use.section.size <= 8 && variables.has(use.section),
      );
    const first = own.find(({ value, name }) => name !== stack && startup.memoryAt(value) === 'ram');
    if (first === undefined) continue;
    const limit = own.find(({ value }) => value > first.value);
    const room = own.find(
      ({ value, home }) => !home && value > 0n && value < first.value && !image.regionAt(value, 'ram'),
    );
    const isExact = limit !== undefined && limit.name !== stack && !room;
    const home = image.sectionAt(first.value);
    const region = image.regionAt(first.value);
    // Between two regions may lie anything.
    const isNear = limit && region && limit.value <= region.origin + region.length;
    let end = first.value + FIRST_OF_HEAP;
    if (isNear && (isExact || room)) end = limit.value - (room?.value ?? 0n);
    else if (limit && limit.value < end) end = limit.value;
    else if (home && /heap/i.test(home.name)) end = endOf(home);
    return { first, limit, isExact, end };
  }
  return undefined;
}

export function* checkHeap(program: Program): Iterable<Finding> {
  const { image, startup, table } = program;
  const found = heapOf(program);
  if (!found) return;
  const { first, limit, isExact, end } = found;
  const heap = `the heap, which starts at ${quoted(first.name)},`;
  const victim = image.sections
    .filter((output) => output.vma < end && endOf(output) > first.value && !isReserve(output))
    .flatMap((output) => image.inputsOf(output))
    .find((input) => input.vma < end && endOf(input) > first.value && !isReserve(input) && startup.usage.has(input));
  const top = BigInt(table?.vectors[0].value ?? 0);
  const home = image.sectionAt(first.value);
  // It may be of a type that takes no room, such as COPY.
  const stack = image.layout.sections.find(
    (each) => /stack/i.test(each.name) && !/heap/i.test(each.name) && each.size > 0 && endOf(each) === top,
  );
  const takesStack = limit
    ? limit.value > top || (isExact && stack && limit.value > stack.vma)
    : home && !/heap/i.test(home.name) && isReserve(home) && top <= endOf(home);
  if (victim)
    yield {
      text: `${heap} grows into ${quoted(victim.output?.name ?? '')}`,
      place: placeOfUse(first),
      notes: [
        noteAt(
          placeOfInput(victim),
          `${first.name} is ${hex(first.value)}, and ${nameOf(victim)} is at ${hex(victim.vma)}`,
        ),
        `Set ${first.name} after every section in that memory.`,
      ],
    };
  else if (limit && isExact && image.regionAt(first.value) && !image.regionAt(limit.value - 1n))
    yield {
      text: `${heap} ends at ${quoted(limit.name)}, which is ${hex(limit.value)} and outside every region`,
      place: placeOfUse(limit),
      notes: [`Set ${limit.name} no higher than the end of ${image.regionAt(first.value)?.name}.`],
    };
  else if (first.value < top && takesStack)
    yield {
      text: `${heap} shares its memory with the stack, which starts at ${hex(top)}`,
      place: placeOfUse(limit ?? first),
      notes: [
        ...(stack ? [noteAt(headOf(stack), `${stack.name} keeps ${hex(stack.vma)} to ${hex(top)} for the stack`)] : []),
        limit
          ? `Set ${limit.name} below the room for the stack, or move the stack below ${first.name}.`
          : `Set ${first.name} after the room for the stack.`,
      ],
    };
}
