// The vector table is one that the core accepts: it is there, it comes first, and its words make sense.

import { bytes, headOf, isBuiltIn, noteAt, scriptPlace, spelled } from '../../advice/words';
import { hex } from '../../base/text';
import type { RuleStatement } from '../../model/plan';
import { ALLOC, CODE, GENERATED } from '../../model/section';
import type { Core } from '../../model/startup';
import type { Identified } from '../findings';
import { endOf, hasOwnSections, isFirstImage, isStored } from './image';
import type { Startup } from './model';
import { checkMove, entriesOf, tableInUse } from './moved-table';
import { isReserve, stackRoom } from './stack-room';
import { ORDINARY } from './usage';
import { lostTables, VECTORS, type VectorTable } from './vector-table';
import { discardingRules, isOrphan, missingKeep, nameOf, placeOfInput, quoted } from './words';

/** An exception's frame takes half of this. */
const LEAST_STACK = 64n;
/** What no boot ROM or loader takes for a header. */
const NO_HEADER = /^\.(note|init|fini|preinit_array|init_array|fini_array|got|glue_7)($|\.)/;

function* checkLost({ image, flash }: Startup): Iterable<Identified> {
  const discarding = discardingRules(image);
  for (const section of lostTables(image)) {
    if (!discarding.has(section.rule)) {
      if (image.loaded.link.options.gcSections)
        yield { ...missingKeep(image, section, 'the vector table', 'the processor will not find it'), weight: 'fatal' };
    } else if (flash && image.loaded.target.startup?.applies())
      yield {
        id: 'vector-table',
        text: `the script discards the vector table ${quoted(section.name)}`,
        place: placeOfInput(section),
        notes: [`Put \`KEEP(*(${section.name}))\` first in ${flash.name} instead.`],
      };
  }
}

/** A table may come in parts, such as the core's exceptions and the chip's interrupts. Nothing refers to the later ones. */
function* checkParts({ image }: Startup, { input, output, offset, vectors }: VectorTable): Iterable<Identified> {
  const stem = input && /vector/i.test(input.name) ? input.name.replace(/(?!^)\..*/s, '') : undefined;
  // A table that has its interrupts needs no more.
  if (!stem || vectors.length > 16) return;
  const end = output.vma + BigInt(offset + 4 * vectors.length);
  const discarding = discardingRules(image);
  for (const file of image.loaded.link.files)
    for (const part of file.isCompiled ? file.sectionsStarting(`${stem}.`) : []) {
      if (part.relocations.count === 0 || part.flags & CODE || part.keptCopy || discarding.has(part.rule)) continue;
      if (!part.placed)
        yield missingKeep(image, part, 'a part of the vector table,', 'the table ends before its entries');
      else if (isOrphan(part) && part.vma > end)
        yield {
          id: 'vector-table',
          text: `orphan section ${quoted(part.name)} lies apart from the rest of the vector table`,
          place: input && placeOfInput(input),
          notes: [
            `The table ends at ${hex(end)}, and it is at ${hex(part.vma)}.`,
            `Add \`KEEP(*(${part.name}))\` after this rule.`,
          ],
        };
    }
}

/** The script keeps the start of flash for a table, and no file has one. */
function checkAbsent({ image, core }: Startup): Identified | undefined {
  const [first] = image.sections.filter(
    (each) => isStored(each) && image.regionAt(each.lma, 'flash')?.origin === each.lma,
  );
  if (!core || !first || !isFirstImage(first)) return undefined;
  const stack = BigInt(image.wordIn(first, 0));
  if (image.regionAt(stack - 1n, 'ram') || stack >> 28n === 2n) return undefined;
  const rules = image.layout.statements
    .flatMap(({ discards, body }) => (discards ? [] : body))
    .filter((item) => item.kind === 'rule');
  const isForTable = ({ syntax }: RuleStatement): boolean =>
    syntax?.sections.some(({ text }) => VECTORS.test(text.replace(/\.?\*$/, ''))) === true;
  const isEmpty = ({ sections }: RuleStatement): boolean => !sections.some(({ placed, size }) => placed && size > 0);
  const [rule] = rules;
  const [code] = image.inputsOf(first);
  const place = scriptPlace(rule?.syntax?.span);
  if (!rule?.syntax || isBuiltIn(place) || !(rule.syntax.keep || isForTable(rule))) return undefined;
  if (!isEmpty(rule) || !rules.filter(isForTable).every(isEmpty)) return undefined;
  if (code?.offset !== 0 || !(code.flags & CODE) || !ORDINARY.test(code.name)) return undefined;
  return {
    id: 'vector-table',
    text: `the image has no vector table: nothing matches ${quoted(spelled(rule.syntax.span))}`,
    place,
    notes: [
      `The core will take its stack pointer and first instruction from the code in ${nameOf(code)}.`,
      'Link the start-up file as an object, not from a library. A table in C needs that section, and `used` if it is static.',
    ],
  };
}

function checkPlace(startup: Startup, table: VectorTable, core: Core): Identified | undefined {
  const { output, input, offset, vectors } = table;
  const { image, flash, ranges } = startup;
  const name = input?.name ?? output.name;
  const finding = (text: string, notes: Identified['notes'], isFatal = true): Identified => ({
    id: 'vector-table',
    text: `the vector table ${quoted(name)} ${text}`,
    place: (input && placeOfInput(input)) ?? headOf(output),
    notes,
    weight: isFatal ? 'fatal' : undefined,
  });
  if (!isStored(output)) {
    const isScript = output.spec.type !== undefined || !input || input.flags & ALLOC;
    return finding('is not part of the image that is loaded', [
      isScript
        ? noteAt(headOf(output), `take out (${output.spec.type})`)
        : `${input.file.name} does not mark it as allocated. Write \`.section ${name},"a"\` there.`,
    ]);
  }
  const address = output.lma + BigInt(offset);
  if (flash && startup.memoryAt(address) === 'ram')
    return finding(`is stored in RAM, at ${hex(address)}, where the core will not find it at reset`, [
      `Put it first in ${flash.name}.`,
    ]);
  const region = image.regionAt(address);
  const earlier = image.sections
    .filter(
      (each) =>
        isStored(each) && each.lma < address && (region ? each.lma >= region.origin : address - each.lma < 0x100000n),
    )
    .reduce<typeof output | undefined>((least, each) => (least && least.lma <= each.lma ? least : each), undefined);
  const [first] = earlier ? image.inputsOf(earlier) : [];
  if (flash && earlier && first?.offset === 0 && first !== input) {
    const isStray = ORDINARY.test(first.name) || NO_HEADER.test(first.name) || (first.flags & GENERATED) !== 0;
    // A rule for one file's code is how a script puts a boot stage first.
    if (isStray && (first.rule?.syntax?.file.text ?? '*') === '*') {
      const cure =
        input && isOrphan(input)
          ? `No rule mentions the table. Put \`KEEP(*(${name}))\` first in ${flash.name}.`
          : isOrphan(first)
            ? `No rule mentions ${first.name}. Add \`${first.name} : { *(${first.name}) }${region ? ` >${region.name}` : ''}\` after the table.`
            : noteAt(
                placeOfInput(first),
                first.rule === input?.rule
                  ? `one rule keeps each file's order of sections: put \`KEEP(*(${name}))\` before it`
                  : "put the table's rule before this one",
              );
      return finding(`is not at the start of ${flash.name}: ${quoted(first.name)} comes before it`, [
        `It is at ${hex(address)}, and ${isFirstImage(earlier) ? 'the core' : 'a bootloader'} takes the stack pointer and the first instruction from ${hex(earlier.lma)}.`,
        cure,
      ]);
    }
  }
  const isPadded =
    offset > 0 &&
    image
      .bytesOf(output)
      .subarray(0, offset)
      .every((byte) => byte === 0);
  if (flash && earlier === output && isPadded && image.inputsOf(output)[0] === input && isFirstImage(output))
    return finding(
      `is not at the start of ${flash.name}: ${bytes(offset)} of padding come before it`,
      ['Put its rule first in its section.'],
      false,
    );
  const alignment = BigInt(core.tableAlignment(entriesOf(table)));
  const isMoved = ranges.some(({ start, distance }) => distance !== undefined && start + distance === address);
  if (address % alignment === 0n || isMoved) return undefined;
  return finding(
    `is at ${hex(address)}, which the core cannot take as a table's address`,
    [
      `With ${vectors.length} entries, it must be aligned to ${bytes(alignment)}.`,
      `Put it at the start of its region, or put \`. = ALIGN(${alignment});\` before its rule.`,
    ],
    address % BigInt(core.tableAlignment(1)) !== 0n,
  );
}

function* checkEntries(
  startup: Startup,
  { vectors, input, output }: VectorTable,
  core: Core,
  from = 1,
): Iterable<Identified> {
  const { image } = startup;
  for (const { index, value, isAddress, name, symbol, target } of vectors.slice(from)) {
    const isReset = index === 1;
    if (!isReset && (!isAddress || value === 0 || core.reservedSlots.includes(index))) continue;
    const home = image.sectionAt(BigInt(value));
    const isCode = ((target ?? image.inputAt(BigInt(value)))?.flags ?? 0) & CODE;
    const shown = name ? quoted(name) : hex(BigInt(value));
    const finding = (cause: string, text: string, cure: string): Identified => ({
      id: 'vector-entry',
      text: `${isReset ? 'the reset vector' : `vector ${index}`}, ${shown}, ${text}`,
      place:
        scriptPlace(symbol?.assignedBy?.span) ??
        (input ? { object: input.file.name, section: input.name } : headOf(output)),
      notes: [cure],
      weight: isReset ? 'fatal' : undefined,
      repeat: { cause, subject: name ?? `vector ${index}` },
    });
    if (value === 0)
      yield finding(
        'null',
        'is null',
        name
          ? `Define ${name}: a weak reference to nothing is 0.`
          : "Put the reset handler in the table's second word.",
      );
    else if (
      !(value & core.codeBit) &&
      (isCode || (isReset && !home && startup.memoryAt(BigInt(value) - 1n) !== 'ram'))
    )
      yield finding(
        'even',
        'lacks the Thumb bit, so the core faults on it',
        symbol?.assignedBy
          ? "Assign it a function's name alone, or add `| 1`."
          : `Put \`.thumb_func\` or \`.type ${name ?? 'NAME'}, %function\` before its label, and build it as Thumb code.`,
      );
    else if (
      !isCode &&
      (target
        ? target.placed &&
          (isReset || index < 16 || ORDINARY.test(target.name)) &&
          !(value & core.codeBit && home && home.flags & CODE)
        : isReset && (home || image.regions.length > 0) && !image.regionAt(BigInt(value), 'flash'))
    )
      yield finding(
        'data',
        `is ${hex(BigInt(value))}, which is not code`,
        'Put a function there. Code in assembler needs a section with the flags "ax".',
      );
    else if (isReset && home && !startup.isInPlace(home))
      yield finding(
        'copied',
        `is in ${home.name}, which is not at its address until start-up has copied it`,
        'Place the reset handler in a section that runs where it is stored.',
      );
    else if (
      isReset &&
      startup.trace?.halts &&
      startup.trace.sweeps.length === 0 &&
      startup.ranges.length > 0 &&
      (image.layout.entry | 1n) !== BigInt(value)
    )
      yield finding(
        'idle',
        'leads to an endless loop, and never to the start-up code',
        "Put the reset handler in the table's second word.",
      );
  }
}

function checkStack(
  startup: Startup,
  { vectors: [vector], input, output }: VectorTable,
  core: Core,
  pointer: number,
): Identified | undefined {
  const { image } = startup;
  const drift = vector.value - pointer;
  const isReplaced = drift < 0 || drift > 1024;
  const top = BigInt(isReplaced ? pointer : vector.value);
  const use = isReplaced ? startup.markers.between(top, top + 3n)[0] : undefined;
  const [name, span] = isReplaced ? [use?.name, use?.span] : [vector.name, vector.symbol?.assignedBy?.span];
  const ram = image.regions.find(({ origin }) => startup.memoryAt(origin) === 'ram')?.name;
  const cure =
    isReplaced && !use
      ? `The start-up code sets it. If that is newlib's, define \`__stack = ${vector.name ?? 'TOP'};\`.`
      : ram
        ? `For the top of ${ram}, write \`${span ? `${name} = ` : ''}ORIGIN(${ram}) + LENGTH(${ram})${span ? ';' : ''}\`.`
        : 'Set it to the top of RAM.';
  const finding = (text: string, notes: Identified['notes'], isFatal: boolean): Identified => ({
    id: 'stack-pointer',
    text: `the initial stack pointer${name ? ` ${quoted(name)}` : ''} is ${hex(top)}, ${text}`,
    place: scriptPlace(span) ?? (input ? { object: input.file.name, section: input.name } : headOf(output)),
    notes,
    weight: isFatal ? 'fatal' : undefined,
  });
  const below = top - 4n;
  if (below < 0n || (startup.flash && startup.memoryAt(below) === 'flash' && !image.regionAt(below, 'ram')))
    return finding('which is not in RAM', [cure], true);
  if (ram && !image.regionAt(below) && !image.sectionAt(below)) {
    const isBottom = image.regions.some(({ origin }) => origin === top);
    return finding(
      isBottom ? 'the bottom of a region, and the stack grows down' : 'which is outside every region',
      [cure],
      isBottom,
    );
  }
  // Code that moves to a stack with no marker has an array for it.
  const room = isReplaced && !use ? undefined : stackRoom(image, top, isReplaced ? undefined : vector.target);
  const within = image.inputAt(below);
  // An array that the script puts its marker at the end of may be the stack itself.
  const mayBeStack =
    within &&
    endOf(within) <= top + 7n &&
    (!ORDINARY.test(within.name) || within.size >= 256) &&
    within.output?.inputs.length === 1;
  if (
    room?.below &&
    room.top - room.bottom < LEAST_STACK &&
    !isReserve(room.below) &&
    !mayBeStack &&
    startup.usage.has(room.below)
  )
    return finding(
      `so the stack grows into ${quoted(room.below.output?.name ?? '')}`,
      [
        noteAt(
          placeOfInput(room.below),
          `${nameOf(room.below)} is at ${hex(room.below.vma)} to ${hex(endOf(room.below))}`,
        ),
        cure,
      ],
      true,
    );
  if (room && !room.below && room.top - room.bottom < LEAST_STACK)
    return finding(`which leaves the stack ${bytes(room.top - room.bottom)}`, [cure], false);
  if (top % BigInt(core.stackAlignment) !== 0n)
    return finding(
      `which is not a multiple of ${core.stackAlignment}`,
      [
        'Functions count on that, and pass 64-bit arguments wrongly without it.',
        `Round it down: \`& ~${core.stackAlignment - 1}\`.`,
      ],
      false,
    );
  return undefined;
}

export function* checkVectors(startup: Startup): Iterable<Identified> {
  const { table, core, image } = startup;
  if (!table || !core) {
    const lost = [...checkLost(startup)];
    const absent = lost.length === 0 && checkAbsent(startup);
    yield* absent ? [absent] : lost;
    return;
  }
  if (!hasOwnSections(image.loaded.plan)) return;
  const misplaced = checkPlace(startup, table, core);
  if (misplaced) yield misplaced;
  if (!isStored(table.output)) return;
  // Start-up code may set its own before it first needs one.
  const pointers = startup.trace?.stackPointers.length ? startup.trace.stackPointers : [table.vectors[0].value];
  yield* pointers
    .slice(0, 4)
    .flatMap((pointer) => checkStack(startup, table, core, pointer) ?? [])
    .slice(0, 1);
  yield* checkEntries(startup, table, core);
  yield* checkParts(startup, table);
  const moved = checkMove(startup, table, core);
  if (moved) yield moved;
  const used = tableInUse(startup);
  if (used && used !== table) yield* checkEntries(startup, used, core, 2);
}
