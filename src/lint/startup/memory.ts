// Every byte of RAM that the code expects is set: its first value is stored in flash and copied from there, or zeroed.
// A debugger writes RAM when it loads a program, and RAM is often zero by luck, so these mistakes show late.

import { bytes, headOf, noteAt } from '../../advice/words';
import { hex } from '../../base/text';
import { isUnallocatedType, type OutputSection } from '../../model/output-section';
import { ALLOC, CODE, CONTENTS, GENERATED, type InputSection, KEEP, READ_ONLY } from '../../model/section';
import type { Identified } from '../findings';
import { endOf, hasOwnSections, isStored } from './image';
import type { Startup } from './model';
import {
  isBlank,
  isSingledOut,
  isSurvivor,
  isSurvivorByName,
  type Need,
  PROMISES_ZEROS,
  VARIABLES,
  ZEROED,
} from './needs';
import { type Range, serves } from './ranges';
import { isReserve } from './stack-room';
import { ORDINARY } from './usage';
import {
  boundsOf,
  idleMarkers,
  isOrphan,
  nameOf,
  noteOnUse,
  patternFor,
  placeOfInput,
  placeOfUse,
  quoted,
} from './words';

/** A table that is kept and has a marker at it is read through that. */
function isRead({ usage, markers }: Startup, input: InputSection): boolean {
  const { output, flags, name, vma } = input;
  const mayBeTable = output !== undefined && (flags & KEEP) !== 0 && !ORDINARY.test(name);
  return usage.has(input) || (mayBeTable && markers.between(output.vma, vma).some(({ home }) => home === output));
}

const ramOf = ({ image }: Startup, address: bigint): string => image.regionAt(address)?.name ?? 'RAM';
const weightOf = ({ trace }: Startup): Identified['weight'] => (trace ? 'fatal' : undefined);

function notInFlash(startup: Startup, output: OutputSection, flash: string): Identified | undefined {
  const { name, size, lma } = output;
  const inputs = startup.image
    .inputsOf(output)
    .filter((input) => isRead(startup, input) && !((isReserve(input) || isSurvivor(input)) && isBlank(input)));
  if (inputs.length === 0) return undefined;
  const ram = ramOf(startup, output.vma);
  const blank = inputs.every(isBlank);
  const isZeroed = blank && inputs.every((input) => startup.sets(input.vma, endOf(input), 'zero'));
  return {
    id: 'data-not-in-flash',
    text: `section ${quoted(name)} has initial values, but they are not stored in ${flash}`,
    place: headOf(output) ?? placeOfInput(inputs[0]),
    notes: [
      `Its ${bytes(size)} would have to be loaded straight into ${ramOf(startup, lma)}, at ${hex(lma)}, and would not survive a power cycle.`,
      output.isOrphan
        ? `No rule mentions it. Add \`*(${name})\` to a section that the start-up code copies from ${flash}.`
        : `Write \`>${ram} AT>${flash}\` after its closing brace, and copy it from LOADADDR(${name}) at start-up.`,
      ...(blank ? ['It holds only zeros. If it needs no initial values, mark it (NOLOAD) instead.'] : []),
    ],
    weight: isZeroed ? 'harmless' : blank || !startup.table ? undefined : 'fatal',
    repeat: output.isOrphan ? { cause: patternFor(inputs[0]), subject: name } : undefined,
  };
}

function storedNowhere(startup: Startup, output: OutputSection, lost: InputSection): Identified {
  const { name, spec } = output;
  return {
    id: 'data-not-in-flash',
    text: `section ${quoted(name)} is ${spec.type}, so the contents of ${nameOf(lost)} are stored nowhere`,
    place: headOf(output),
    notes: [
      noteAt(placeOfInput(lost), 'this rule puts it there'),
      `Take out (${spec.type}), or move the rule to a section that is stored.`,
    ],
    weight: ORDINARY.test(lost.name) ? weightOf(startup) : undefined,
  };
}

/** Sections that are in the wrong kind of memory, or whose contents the script throws away. */
function* checkHomes(startup: Startup): Iterable<Identified> {
  const { image, flash } = startup;
  const ram = image.regions.find(({ origin }) => startup.memoryAt(origin) === 'ram');
  for (const output of image.sections) {
    const { name, vma, lma } = output;
    const find = (test: (input: InputSection) => boolean): InputSection | undefined =>
      image.inputsOf(output).find((input) => test(input) && isRead(startup, input));
    if (flash && isStored(output) && startup.memoryAt(lma) === 'ram') {
      const finding = notInFlash(startup, output, flash.name);
      if (finding) yield finding;
    } else if (flash && ram && image.regionAt(vma)?.name === flash.name) {
      const variable = find(
        (input) =>
          !(input.flags & READ_ONLY) && (VARIABLES.test(input.name) || ZEROED.test(input.name)) && !isSingledOut(input),
      );
      if (variable)
        yield {
          id: 'data-in-flash',
          text: `section ${quoted(name)} holds variables, but lies in ${flash.name}, which the program cannot write to`,
          place: placeOfInput(variable),
          notes: [
            `The first is ${nameOf(variable)}, at ${hex(variable.vma)}.`,
            `Place it with \`>${ram.name}${variable.flags & CONTENTS ? ` AT>${flash.name}` : ''}\`.`,
          ],
          weight: weightOf(startup),
          repeat: { cause: patternFor(variable), subject: name },
        };
    }
    if (output.spec.type !== 'NOLOAD' || (flash === undefined && !startup.table)) continue;
    // In flash, that is how one image refers to what another has put there.
    const isOwn = (input: InputSection): boolean =>
      VARIABLES.test(input.name) || /^\.(text|rodata)/.test(input.name) || startup.memoryAt(vma) === 'ram';
    const lost = find(
      (input) => (input.flags & CONTENTS) !== 0 && isOwn(input) && !isSurvivorByName(input) && !isBlank(input),
    );
    if (lost) yield storedNowhere(startup, output, lost);
  }
}

/** A copy that fills the section from the wrong place. */
function skewed({ output }: Need, range: Range, { image }: Startup): Identified {
  const { name, vma, lma } = output;
  const { first, source, start } = range;
  const from = start + (range.distance ?? 0n);
  const skew = from - lma - (start - vma);
  const relative = (address: bigint, to: bigint): string =>
    address === to ? 'at' : address < to ? `${bytes(to - address)} before` : `${bytes(address - to)} after`;
  const isEarlier = start < vma && image.sectionAt(start) !== undefined;
  const sourceName = source?.name ?? 'The source';
  const positions = [
    noteOnUse(source, `${sourceName} is ${hex(from)}, ${relative(from, lma)} the place where ${name} is stored`),
    noteOnUse(first, `${first?.name} is ${hex(start)}, ${relative(start, vma)} the start of ${name}`),
  ];
  if (from === lma) positions.reverse();
  const cures = [
    ...(from === lma
      ? []
      : [source?.symbol ? `\`${source.name} = LOADADDR(${name});\`` : `\`LOADADDR(${name})\` as the source`]),
    ...(start === vma
      ? []
      : [first?.symbol ? `\`${first.name} = ADDR(${name});\`` : `\`ADDR(${name})\` as the destination`]),
  ];
  // The marker that the code has taken for the source is right for what it marks.
  const isMixedUp =
    source !== undefined && (source === first || source.name === first?.name || source.value === range.end);
  return {
    id: 'copy-skewed',
    text:
      from === start
        ? `start-up copies ${name} onto itself, at ${boundsOf(range)[0]}, and not from where it is stored`
        : `a copy from ${source ? quoted(source.name) : hex(from)} to ${boundsOf(range)[0]} puts ${name} ${bytes(skew < 0n ? -skew : skew)} off`,
    place: isEarlier ? headOf(output) : positions[0].place,
    notes: isEarlier
      ? [
          `One copy serves ${name} and what is before it, but the gap between them in memory is not the gap where they are stored.`,
          `Merge ${name} into the section before it, or copy it on its own from LOADADDR(${name}).`,
        ]
      : [
          `${positions[0].text}.`,
          positions[1],
          isMixedUp
            ? `Have the start-up code copy from a symbol that is \`LOADADDR(${name})\`.`
            : `Write ${cures.join(' and ')} instead.`,
        ],
    repeat: { cause: range, subject: name },
  };
}

/** The range that was most likely meant for the input: the nearest of its kind that markers bound. */
function meantFor(input: InputSection, { distance }: Need, ranges: readonly Range[]): Range | undefined {
  const gap = ({ start, end }: Range): bigint =>
    input.vma >= end ? input.vma - end + 1n : endOf(input) <= start ? start - endOf(input) + 1n : 0n;
  let best: Range | undefined;
  for (const range of ranges) {
    const isKin = distance === 'zero' ? range.fill === 0 : range.distance !== undefined;
    if (isKin && gap(range) < 0x100000n && (!best || gap(range) < gap(best))) best = range;
  }
  return best;
}

function unset(startup: Startup, input: InputSection, need: Need, marked: readonly Range[]): Identified {
  const { output, distance } = need;
  const [id, verb, verbs] =
    distance === 'zero' ? ['not-zeroed', 'zeroed', 'zeroes'] : ['not-copied', 'copied', 'copies'];
  const subject = nameOf(input);
  const harm =
    input.flags & CODE ? 'A call to it will run whatever RAM holds.' : 'It will start with whatever RAM holds.';
  const overlaps = ({ start, end }: Range): boolean => start < endOf(input) && input.vma < end;
  const holds = ({ start, end }: Range): boolean => start <= input.vma && endOf(input) <= end;
  const wrong = marked.find(
    (range) =>
      range.evidence !== 'refuted' &&
      overlaps(range) &&
      !serves(range, distance) &&
      distance !== 'zero' &&
      range.distance !== undefined &&
      range.fill !== 0,
  );
  if (wrong) return skewed(need, wrong, startup);

  const range = meantFor(input, need, marked);
  const base = { id, repeat: { cause: range ?? (output.isOrphan ? patternFor(input) : output), subject } };
  const isApart =
    range &&
    !isOrphan(input) &&
    (range.end <= output.vma || range.start >= endOf(output)) &&
    range.start < range.end &&
    ![range.first?.home, range.last?.home].includes(output);
  if (range === undefined || isApart) {
    const cure = isOrphan(input)
      ? `No rule mentions it. Add \`*(${patternFor(input)})\` to a section that the start-up code ${verbs}.`
      : distance === 'zero'
        ? `Zero it at start-up, from ADDR(${output.name}) for SIZEOF(${output.name}) bytes.`
        : `Copy it at start-up, from LOADADDR(${output.name}) to ADDR(${output.name}).`;
    const idle = idleMarkers(startup.markers.between(output.vma, endOf(output)).filter(({ home }) => home === output));
    const other = range
      ? [
          noteOnUse(
            range.last ?? range.first,
            `or move it between ${boundsOf(range).join(' and ')}, which start-up ${verbs}`,
          ),
        ]
      : [];
    const notes = [`It holds ${subject}, at ${hex(input.vma)}. ${harm}`, ...idle, cure, ...other];
    const repeat = { cause: output.isOrphan ? patternFor(input) : output, subject };
    return {
      id,
      repeat,
      text: `nothing ${verbs} section ${quoted(output.name)} at start-up`,
      place: headOf(output) ?? placeOfInput(input),
      notes,
    };
  }
  const [first, last] = boundsOf(range);
  if (holds(range))
    return {
      ...base,
      text: `section ${quoted(output.name)} lies between ${first} and ${last}, but the start-up code leaves it un${verb}`,
      place: range.first?.section
        ? { object: range.first.section.file.name, section: range.first.section.name }
        : placeOfUse(range.first),
      notes: [
        `Followed from reset, it does not set ${subject}, at ${hex(input.vma)}. ${harm}`,
        noteAt(headOf(output), 'check the order of its bounds, its step, what it stores, and that it is reached'),
      ],
    };
  const isAfter = endOf(input) > range.end;
  const bound = isAfter ? range.last : range.first;
  const reach = `Start-up ${verbs} ${hex(range.start)} to ${hex(range.end)}.`;
  if (isOrphan(input))
    return {
      id: 'orphan-outside-bounds',
      text: `orphan section ${quoted(input.name)} lies outside ${first} and ${last}`,
      place: input.flags & GENERATED ? placeOfUse(bound) : placeOfInput(input),
      notes: [
        `No rule mentions it, so the linker put it at ${hex(input.vma)}. ${reach}`,
        noteOnUse(bound ?? range.first, `add \`*(${patternFor(input)})\` between ${first} and ${last}`),
      ],
      repeat: { cause: `${patternFor(input)} ${first}`, subject },
    };
  return {
    ...base,
    text: `${subject} in ${quoted(output.name)} lies outside ${first} and ${last}, so it is not ${verb}`,
    place: placeOfUse(bound) ?? placeOfInput(input),
    notes: [
      `It is at ${hex(input.vma)} to ${hex(endOf(input))}. ${reach} ${harm}`,
      noteAt(
        placeOfInput(input),
        bound?.symbol
          ? `set ${bound.name} ${isAfter ? 'after' : 'before'} this rule`
          : 'widen the range to take in what this rule places',
      ),
    ],
  };
}

/** `(INFO)` and `(COPY)` keep a section out of memory. */
function* checkUnallocated(startup: Startup): Iterable<Identified> {
  for (const output of startup.image.layout.sections.filter(({ spec }) => isUnallocatedType(spec))) {
    const isNeeded = (input: InputSection): boolean =>
      (VARIABLES.test(input.name) || (input.flags & CODE) !== 0) && !isSingledOut(input) && startup.usage.has(input);
    const lost = output.flags & ALLOC ? undefined : startup.image.inputsOf(output).find(isNeeded);
    if (lost) yield storedNowhere(startup, output, lost);
  }
}

/** What the program was seen to read, once `main` had begun and before anything had written it. */
function readUnset({ trace, image, mainAt }: Startup): Set<InputSection> {
  const reads = trace?.unsetReads.filter(({ step }) => step > mainAt) ?? [];
  return new Set(reads.flatMap(({ address }) => image.inputAt(BigInt(address)) ?? []));
}

export function* checkMemory(startup: Startup): Iterable<Identified> {
  const { image, needs, ranges, table, flash, trace } = startup;
  if (!hasOwnSections(image.loaded.plan)) return;
  yield* checkHomes(startup);
  if (flash) yield* checkUnallocated(startup);
  // Few ranges are start-up's own. The limit keeps the work linear whatever the link.
  const marked = ranges
    .filter(({ first, last, evidence, isPlain }) => first && (evidence !== 'refuted' || (isPlain && last)))
    .slice(0, 64);
  // With no markers, and a script that offers none, there is no start-up code to find fault with.
  const homes = new Set<unknown>(needs.map(({ output }) => output));
  const offered = (): number =>
    image.loaded.link.symbols.all.filter(({ assignedBy, section }) => assignedBy && homes.has(section)).length;
  if (marked.length === 0 && startup.markers.uses.every(({ home }) => !homes.has(home)) && offered() < 3) return;
  // Nor is there if the code from reset comes to rest having neither read nor written.
  if (marked.length === 0 && trace?.halts && trace.sweeps.length + trace.unsetReads.length === 0) return;
  const wasRead = readUnset(startup);
  for (const input of wasRead) {
    const { output, name } = input;
    const isPromised = output && !ZEROED.test(name) && PROMISES_ZEROS.test(`${name} ${output.name}`);
    if (isPromised && !isStored(output) && isBlank(input) && !isSurvivor(input) && !isReserve(input))
      if (!startup.sets(input.vma, endOf(input), 'zero'))
        yield unset(startup, input, { output, distance: 'zero', inputs: [input] }, marked);
  }
  // A loader zeroes for the program that it loads.
  const zeroesItself =
    flash !== undefined || marked.some(({ fill, isPlain, sweep }) => fill === 0 && (isPlain || sweep));
  for (const need of needs) {
    const { output, distance, inputs } = need;
    const isMisplaced =
      startup.memoryAt(output.vma) === 'flash' ||
      (distance !== 'zero' && flash && startup.memoryAt(output.lma) === 'ram');
    if (isMisplaced || (distance === 'zero' && !zeroesItself)) continue;
    if (inputs.length > 0 && startup.sets(inputs[0].vma, endOf(inputs[inputs.length - 1]), distance)) continue;
    for (const input of inputs) {
      const [start, end] = [input.vma, endOf(input)];
      if (startup.sets(start, end, distance) || isSurvivor(input)) continue;
      // A buffer may be taken out of `.bss` to spare it the zeroing, but then nothing reads it first.
      const isSpared = distance === 'zero' && isSingledOut(input) && !wasRead.has(input);
      if (isSpared && !(trace && PROMISES_ZEROS.test(output.name) && !isReserve(input))) continue;
      // A buffer in a section of the user's naming gets zeros from the compiler whether or not it wants them.
      if (
        distance !== 'zero' &&
        isBlank(input) &&
        !(input.flags & GENERATED) &&
        (!ORDINARY.test(input.name) || startup.sets(start, end, 'zero'))
      )
        continue;
      // Code may be written through another address than the one that it runs at.
      const isAliased =
        input.flags & CODE &&
        ranges.some(
          (range) =>
            range.sweep &&
            range.distance !== undefined &&
            range.distance !== distance &&
            range.start + range.distance <= output.lma &&
            range.end + range.distance >= output.lma + BigInt(output.size) &&
            (range.distance - (distance as bigint)) % 0x10000n === 0n,
        );
      if (isAliased) continue;
      if (isRead(startup, input))
        yield {
          ...unset(startup, input, need, marked),
          weight: table && flash && !isSpared ? weightOf(startup) : undefined,
        };
      // Nothing reads this one, but the script lacks a pattern that the next variable will need.
      else if (isOrphan(input) && (VARIABLES.test(input.name) || ZEROED.test(input.name)))
        yield { ...unset(startup, input, need, marked), weight: 'harmless' };
    }
  }
}
