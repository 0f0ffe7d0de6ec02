// Every instruction suits the core. A toolchain has a copy of each library for each kind of core, and the driver picks
// one by its flags: a link without the `-mcpu` that the sources had gets the copy for ARM state.

import { isToolchainLibrary } from '../../advice/toolchain';
import { type ObjectFile, placeIn } from '../../model/object';
import { CODE } from '../../model/section';
import type { Identified } from '../findings';
import { isFirstImage } from './image';
import type { Startup } from './model';
import { placeOfCode, quoted } from './words';

const cureFor = ({ archive }: ObjectFile): string =>
  archive
    ? 'Link the copy of this library that is built for the core: give gcc the same -mcpu, -mthumb and -mfpu when it links as when it compiles.'
    : 'Build it with the same -mcpu, -mthumb and -mfpu as the rest.';

/** Where the unit is used while it is off: in the run, or anywhere in the user's code if nothing can switch it on. */
function floatWhileOff({
  core,
  image,
  usage,
  trace,
  mainAt,
}: Startup): Pick<Identified, 'place' | 'weight'> | undefined {
  if (trace?.earlyFloat) return { place: placeOfCode(image, trace.earlyFloat.at), weight: 'fatal' };
  const { files, options } = image.loaded.link;
  if (!trace || !options.lint || mainAt >= trace.firstGuess || !trace.floatStaysOff()) return undefined;
  for (const { sections } of files.filter((file) => file.isCompiled && !isToolchainLibrary(file.archive?.path)))
    for (const section of sections) {
      const offset = section.placed && section.flags & CODE ? core?.floatIn(section) : undefined;
      if (offset !== undefined && usage.has(section)) return { place: placeIn(section, offset) };
    }
  return undefined;
}

/** A link of hard-float and soft-float code fails, unless it is told not to. That is safe only if no float crosses. */
function* checkFloatCalls({ core, image, usage }: Startup): Iterable<Identified> {
  const { files, options } = image.loaded.link;
  if (!core || !options.lint || options.warnMismatch) return;
  for (const file of files.filter(({ isCompiled }) => isCompiled))
    for (const caller of file.sections.filter(({ placed, flags }) => placed && flags & CODE))
      for (const symbol of new Set(caller.relocations.records().map((record) => record.symbol))) {
        const [callee, name] = [file.referencedSection(symbol), file.symbolName(symbol)];
        // The compiler's helpers take floats in the core's registers, whatever the caller's convention.
        if (!callee || !(callee.flags & CODE) || callee.file === file || name.startsWith('__')) continue;
        if (core.disagree(caller, callee) && usage.has(caller))
          yield {
            id: 'wrong-instructions',
            text: `${quoted(name)} of ${callee.file.name} and its caller pass floats in different registers`,
            place: { object: file.name, section: caller.name },
            notes: ['Build both with the same -mfloat-abi, and link without --no-warn-mismatch.'],
            repeat: { cause: callee.file, subject: name },
          };
      }
}

export function* checkInstructions(startup: Startup): Iterable<Identified> {
  const { core, image, reset, usage, table } = startup;
  let hasMisfit = false;
  if (!core || !reset) return;
  const searchFor = core.misfits(reset.file);
  for (const file of image.loaded.link.files) {
    const search = searchFor(file);
    for (const section of search ? file.sections : []) {
      const misfit = section.placed && section.flags & CODE && section.size > 0 ? search?.(section) : undefined;
      if (!misfit || !usage.has(section)) continue;
      hasMisfit = true;
      if (misfit.culprit) {
        yield {
          id: 'wrong-instructions',
          text: `the veneers that the linker adds hold ${misfit.what}, because this file is built for that`,
          place: { object: misfit.culprit.name },
          notes: [`${misfit.why}.`, cureFor(misfit.culprit)],
          repeat: { cause: 'veneers', subject: section.name },
        };
        continue;
      }
      const place = placeIn(section, misfit.offset);
      const subject = place.function ?? section.name;
      yield {
        id: 'wrong-instructions',
        text: `${quoted(subject)}${file.pulledBy && file.pulledBy.symbol !== subject ? `, linked for ${quoted(file.pulledBy.symbol)},` : ''} holds ${misfit.what}`,
        place,
        notes: [`${misfit.why}.`, cureFor(file)],
        weight: misfit.certain ? 'fatal' : undefined,
        repeat: { cause: `${misfit.what} ${file.archive?.path}`, subject },
      };
    }
  }
  yield* checkFloatCalls(startup);
  const float = !hasMisfit && table && isFirstImage(table.output) && floatWhileOff(startup);
  if (float)
    yield {
      ...float,
      id: 'fpu-disabled',
      text: 'a floating-point instruction runs before anything has switched the FPU on',
      notes: [
        'Set bits 20 to 23 of CPACR, at 0xe000ed88, first thing at start-up. For a core with no FPU, build with -mfloat-abi=soft.',
      ],
    };
}
