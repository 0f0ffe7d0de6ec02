// Start-up's loops do no harm: they keep to their own memory, use addresses that the core takes, and come in time.

import { headOf, noteAt } from '../../advice/words';
import { hex } from '../../base/text';
import { CODE, type InputSection } from '../../model/section';
import type { Sweep } from '../../model/startup';
import type { Identified } from '../findings';
import { endOf } from './image';
import type { Use } from './markers';
import type { Startup } from './model';
import { isBlank, isSurvivor, type Need } from './needs';
import { Cover, type Range, serves } from './ranges';
import { isReserve } from './stack-room';
import { boundsOf, nameOf, noteOnUse, placeOfCode, placeOfInput, placeOfUse, quoted } from './words';

const overlaps = ({ start, end }: Range, { vma, size }: InputSection | Need['output']): boolean =>
  start < vma + BigInt(size) && vma < end;

function overrun(range: Range, what: string, notes: Identified['notes'], isFatal: boolean): Identified {
  const [first, last] = boundsOf(range);
  const verb = range.fill === 0 ? 'zeroes' : range.distance === undefined ? 'fills' : 'copies to';
  return {
    id: 'range-overruns',
    text: `start-up ${verb} ${first} ${range.sweep?.endless ? 'onwards' : `up to ${last}`}, ${what}`,
    place: placeOfUse(range.last ?? range.first),
    notes,
    weight: isFatal ? 'fatal' : undefined,
  };
}

/** What a range that is start-up's own, and no doing of the application's, destroys. */
function damageOf(startup: Startup, range: Range, own: readonly Range[]): Identified | undefined {
  const { image, needs, trace, markers } = startup;
  const { start, end, sweep, first } = range;
  if (sweep?.endless) {
    const limit =
      first &&
      markers
        .between(start + 1n, start + 0x100000n, markers.of(first.user))
        .find(({ value }) => (value - start) % 4n !== 0n);
    const cure = limit
      ? noteOnUse(
          limit,
          `${limit.name} is ${hex(limit.value)}, which the loop steps over: put \`. = ALIGN(4);\` before it`,
        )
      : 'Check that its limit lies after its start, by a whole number of steps.';
    return overrun(range, 'and its loop never meets its limit', [cure], true);
  }
  if (sweep && startup.flash && startup.memoryAt(start) === 'flash')
    return overrun(
      range,
      `which is in ${startup.flash.name}`,
      ['Check the order of the source and the destination.'],
      true,
    );
  if (sweep && image.regionAt(start) && !image.regionAt(end - 1n))
    return overrun(
      range,
      `past the end of ${image.regionAt(start)?.name}`,
      ['Check its limit, and whether a size counts bytes or words.'],
      true,
    );
  const slot = trace?.lostWord?.address;
  const stack = slot === undefined ? undefined : image.inputAt(BigInt(slot));
  if (sweep && slot !== undefined && slot >= sweep.start && slot < sweep.end)
    return overrun(
      range,
      'and with it the stack that it is using',
      [
        `What it saved at ${hex(BigInt(slot))}${stack ? `, in ${nameOf(stack)},` : ''} is lost.`,
        'Move the stack out of the range, to a (NOLOAD) section of its own.',
      ],
      true,
    );

  const later = own.filter((other) => sweep && other.sweep && other.sweep.step > sweep.step);
  for (const { output, distance, inputs } of sweep ? needs : []) {
    if (
      !overlaps(range, output) ||
      serves(range, distance) ||
      (range.distance !== undefined && distance !== 'zero' && range.fill !== 0)
    )
      continue;
    const mended = new Cover(
      [...later, ...startup.ranges.filter((other) => !other.sweep)].filter((other) => serves(other, distance)),
    );
    const isHurt = (input: InputSection): boolean =>
      overlaps(range, input) &&
      !mended.has(input.vma < start ? start : input.vma, endOf(input) > end ? end : endOf(input)) &&
      !isReserve(input) &&
      !(range.fill === 0 && isBlank(input));
    const victim = inputs.find(
      (input) => isHurt(input) && startup.sets(input.vma, endOf(input), distance) && startup.usage.has(input),
    );
    if (victim)
      return overrun(
        range,
        `which overwrites ${quoted(output.name)}`,
        [
          noteAt(placeOfInput(victim), `${nameOf(victim)} is at ${hex(victim.vma)}`),
          `Narrow the range, or move ${output.name} out of it.`,
        ],
        true,
      );
  }
  for (const output of image.sections.filter((each) => overlaps(range, each))) {
    const isCode = (input: InputSection): boolean =>
      sweep !== undefined && (input.flags & CODE) !== 0 && output.vma === output.lma && !serves(range, 0n);
    const victim = image
      .inputsOf(output)
      .find((input) => overlaps(range, input) && (isSurvivor(input) || isCode(input)));
    // Code that looks at why it was reset may clear such memory on purpose, but not in one go with the rest.
    if (victim && (sweep || range.isPlain))
      return overrun(
        range,
        `which overwrites ${quoted(victim.name)}`,
        [
          noteAt(
            placeOfInput(victim),
            `${nameOf(victim)} is at ${hex(victim.vma)}${isCode(victim) ? '' : ', and is named as if it should survive a reset'}`,
          ),
          `Move it out of the range, to a ${isCode(victim) ? '' : '(NOLOAD) '}section of its own.`,
        ],
        false,
      );
  }
  return undefined;
}

function misaligned({ needs }: Startup, use: Use, isFatal: boolean): Identified {
  const stored = needs.find(
    ({ output, distance }) =>
      distance !== 'zero' && output.lma <= use.value && use.value < output.lma + BigInt(output.size),
  )?.output;
  return {
    id: 'range-misaligned',
    text: `start-up goes word by word from ${quoted(use.name)}, which is ${hex(use.value)} and not a multiple of 4`,
    place: placeOfUse(use),
    notes: [
      'The core faults on such an access.',
      stored
        ? noteAt(
            headOf(stored),
            `${stored.name} is stored there: write \`${stored.name} : ALIGN(4) {\`, or end what is stored before it with \`. = ALIGN(4);\``,
          )
        : 'Put `. = ALIGN(4);` before it.',
    ],
    weight: isFatal ? 'fatal' : undefined,
    repeat: { cause: 'misaligned', subject: use.name },
  };
}

function* checkAlignment(startup: Startup): Iterable<Identified> {
  const { trace, markers, ranges, image } = startup;
  const seen = new Set(trace?.misaligned.flatMap(({ origin }) => markers.at(origin) ?? []));
  for (const use of seen) if (use.value % 4n !== 0n) yield misaligned(startup, use, true);
  if (trace) return;
  for (const { source, start, distance } of ranges) {
    // `memcpy` takes any address. A loop of the user's own over word-aligned data most likely does not.
    const callsLibrary = source?.section?.file.globals.some(({ name }) => /mem(cpy|move)/.test(name));
    const isWords = start % 4n === 0n && (image.sectionAt(start)?.alignment ?? 1) >= 4;
    if (source?.section && distance !== undefined && distance % 4n !== 0n && isWords && !callsLibrary)
      yield misaligned(startup, source, false);
  }
}

/** `main`, the constructors and the C library count on their variables. What runs before them is written not to. */
function* checkOrder(startup: Startup, own: readonly Range[]): Iterable<Identified> {
  const { trace, image, needs, markers } = startup;
  if (!trace) return;
  const list = image.layout.sections.flatMap(({ inputs }) =>
    inputs.filter(({ name, placed }) => placed && name.startsWith('.init_array')),
  );
  const constructors = list.flatMap(({ output, offset, size }) =>
    Array.from({ length: size >> 2 }, (_, i) => (output ? image.wordIn(output, offset + 4 * i) : 0)),
  );
  const firstCall = (addresses: number[]): number =>
    addresses.reduce(
      (least, address) => Math.min(least, trace.calls.get(address - (address % 2)) ?? Infinity),
      Infinity,
    );
  const named = (...names: string[]): number[] =>
    names.flatMap((name) => image.loaded.link.symbols.find(name)?.low || []);
  const library = firstCall(named('atexit', '__libc_init_array'));
  const [constructed, main] = [firstCall(constructors), startup.mainAt];
  const cure = 'Have the start-up code copy and zero first.';
  for (const { address, at, origin, step } of trace.unsetReads) {
    const input = image.inputAt(BigInt(address));
    const need = needs.find(({ output }) => output === input?.output);
    if (
      !input ||
      !need?.inputs.includes(input) ||
      (markers.at(origin) && step < library) ||
      !startup.sets(input.vma, endOf(input), need.distance)
    )
      continue;
    if (!(input.flags & CODE) && (step < Math.min(library, constructed, main) || isReserve(input))) continue;
    const called = input.flags & CODE ? placeOfCode(image, address)?.function : undefined;
    const text = `${called ? quoted(called) : nameOf(input)} is ${input.flags & CODE ? 'called' : 'read'} before start-up has set ${quoted(need.output.name)}`;
    yield {
      id: 'used-before-set',
      text,
      place: placeOfCode(image, at),
      notes: [noteAt(headOf(need.output), called ? `${cure} What it calls for that must stay in flash.` : cure)],
      weight: 'fatal',
    };
    return;
  }
  const undoes = ({ start, end, step }: Sweep): boolean =>
    step < Math.min(main, trace.firstGuess) &&
    trace.sweeps.some(
      (store) =>
        store.step > constructed &&
        store.step < step &&
        store.start < end &&
        store.end > start &&
        !markers.at(store.origin),
    );
  const late = own.find(({ sweep }) => sweep && undoes(sweep));
  const output = late && image.sectionAt(late.start);
  if (output && (late.start === output.vma || late.first?.home === output))
    yield {
      id: 'used-before-set',
      text: `constructors run before start-up sets ${quoted(output.name)}`,
      place: placeOfUse(late.first),
      notes: ['What they store there is overwritten.', cure],
    };
}

export function* checkSweeps(startup: Startup): Iterable<Identified> {
  const { ranges, needs } = startup;
  /** It begins a section or ends one, as an application's stores through a marker seldom do. */
  const isOwn = (range: Range): boolean =>
    needs.some(({ output, distance, inputs }) => {
      const isWhole =
        inputs.length > 0 && range.start <= inputs[0].vma && range.end >= endOf(inputs[inputs.length - 1]);
      const isKnown = range.fill !== undefined || range.distance !== undefined;
      const isBackwards = range.start === output.lma && distance !== 'zero' && range.distance === -distance;
      return (
        isBackwards ||
        (isKnown &&
          overlaps(range, output) &&
          (serves(range, distance) ? isWhole || range.end - range.start > 8n : isWhole && range.end - range.start > 4n))
      );
    });
  const own = ranges
    .filter(({ first, evidence }) => first && evidence !== 'refuted')
    .slice(0, 64)
    .filter(isOwn);
  const blamed = new Set<string | undefined>();
  for (const range of own) {
    const finding = blamed.has(range.first?.name) ? undefined : damageOf(startup, range, own);
    if (finding) blamed.add(range.first?.name);
    if (finding) yield finding;
  }
  yield* checkAlignment(startup);
  yield* checkOrder(startup, own);
}
