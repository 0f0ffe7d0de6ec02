// Nothing shares memory by accident. The linker refuses two sections that are stored at one address, but not two that
// merely use it: those in regions that overlap, or at a fixed address. Nor does it know where a heap begins.

import { headOf, noteAt, scriptPlace } from '../../advice/words';
import { hex } from '../../base/text';
import type { OutputSection } from '../../model/output-section';
import { CODE, InputSection } from '../../model/section';
import { partsOf } from '../../script/arithmetic';
import type { Finding, Program } from '../lint';
import { endOf } from './image';
import { isReserve } from './stack-room';
import { nameOf, placeOfInput, placeOfUse, quoted } from './words';

/** The C libraries' names for the function that hands out the heap. */
const SBRK = ['_sbrk', 'sbrk', '_sbrk_r'];
/** How much of a heap is sure to be used. */
const FIRST_OF_HEAP = 1024n;

/** An overlay, or an address that the script works out from another section, is on purpose. */
const isDeliberate = ({ spec }: OutputSection): boolean =>
  spec.overlay !== undefined ||
  (spec.address !== undefined &&
    partsOf(spec.address).some(
      (part) => part.kind === 'symbol' || part.kind === 'dot' || (part.kind === 'query' && part.name === 'ADDR'),
    ));

function* checkSections({ image }: Program): Iterable<Finding> {
  let reach: OutputSection | undefined;
  for (const section of image.sections) {
    const other = reach;
    if (!reach || endOf(section) > endOf(reach)) reach = section;
    if (!other || section.vma >= endOf(other) || isDeliberate(section) || isDeliberate(other)) continue;
    // Code that is loaded in turn to one address is an overlay by other means. So is what moves `.` back.
    if (section.flags & other.flags & CODE && section.lma !== other.lma) continue;
    const [a, b] = [other.region, section.region].map((region) => (region?.declaration ? region : undefined));
    const areRegions = a && b && a !== b;
    if (!areRegions && !section.spec.address && !other.spec.address) continue;
    yield {
      text: `sections ${quoted(other.name)} and ${quoted(section.name)} both use the memory at ${hex(section.vma)}`,
      place: headOf(section),
      notes: [
        noteAt(headOf(other), `${other.name} is at ${hex(other.vma)} to ${hex(endOf(other))}`),
        areRegions
          ? noteAt(scriptPlace(b.declaration?.span), `regions ${a.name} and ${b.name} overlap: move or shorten one`)
          : 'Move the one whose address is fixed, or write an OVERLAY if they take turns.',
      ],
      repeat: { cause: areRegions ? [a.name, b.name].sort().join() : other, subject: section.name },
    };
  }
}

function* checkHeap({ link, image, startup, table }: Program): Iterable<Finding> {
  const { markers, usage } = startup;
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
    const [first, ...others] = own.filter(({ value }) => startup.memoryAt(value) === 'ram');
    if (first === undefined) continue;
    const limit = others.find(({ value }) => value > first.value);
    const home = image.sectionAt(first.value);
    const isHeap = home !== undefined && /heap/i.test(home.name);
    const end = [limit?.value, isHeap ? endOf(home) : undefined].reduce<bigint>(
      (least, each) => (each !== undefined && each < least ? each : least),
      first.value + FIRST_OF_HEAP,
    );
    const victim = image.sections
      .filter((output) => output.vma < end && endOf(output) > first.value)
      .flatMap((output) => image.inputsOf(output))
      .find(
        (input) =>
          input.vma < end &&
          endOf(input) > first.value &&
          !isReserve(input) &&
          !isReserve(input.output ?? input) &&
          usage.has(input),
      );
    const top = BigInt(table?.vectors[0]?.value ?? 0);
    const heap = `the heap, which starts at ${quoted(first.name)},`;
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
    else if (
      first.value < top &&
      (limit ? limit.value > top : home && !isHeap && isReserve(home) && top <= endOf(home))
    )
      yield {
        text: `${heap} shares its memory with the stack, which starts at ${hex(top)}`,
        place: placeOfUse(limit ?? first),
        notes: [
          limit
            ? `Set ${limit.name} below the room for the stack, or move the stack below ${first.name}.`
            : `Set ${first.name} after the room for the stack.`,
        ],
      };
    return;
  }
}

export function* sharedMemory(program: Program): Iterable<Finding> {
  yield* checkSections(program);
  yield* checkHeap(program);
}
