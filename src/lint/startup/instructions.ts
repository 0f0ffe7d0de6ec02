// Every instruction suits the core. A toolchain has a copy of each library for each kind of core, and the driver picks
// one by its flags: a link without the `-mcpu` that the sources had gets the copy for ARM state.

import { placeIn } from '../../model/object';
import { CODE } from '../../model/section';
import type { Identified } from '../findings';
import { isFirstImage } from './image';
import type { Startup } from './model';
import { placeOfCode, quoted } from './words';

export function* checkInstructions({ core, image, reset, usage, trace, table }: Startup): Iterable<Identified> {
  if (!core || !reset) return;
  const searchFor = core.misfits(reset.file);
  for (const file of image.loaded.link.files) {
    const search = file.isCompiled ? searchFor(file) : undefined;
    for (const section of search ? file.sections : []) {
      const misfit = section.placed && section.flags & CODE && section.size > 0 ? search?.(section) : undefined;
      if (!misfit || !usage.has(section)) continue;
      const place = placeIn(section, misfit.offset);
      const subject = place.function ?? section.name;
      const cure = file.archive
        ? 'Link the copy of this library that is built for the core: give gcc the same -mcpu, -mthumb and -mfpu when it links as when it compiles.'
        : 'Build it with the same -mcpu, -mthumb and -mfpu as the rest.';
      yield {
        id: 'wrong-instructions',
        text: `${quoted(subject)}${file.pulledBy && file.pulledBy.symbol !== subject ? `, linked for ${quoted(file.pulledBy.symbol)},` : ''} holds ${misfit.what}`,
        place,
        notes: [`${misfit.why}.`, cure],
        weight: misfit.certain ? 'fatal' : undefined,
        repeat: { cause: `${misfit.what} ${file.archive?.path}`, subject },
      };
    }
  }
  if (trace?.earlyFloat && table && isFirstImage(table.output))
    yield {
      id: 'fpu-disabled',
      text: 'a floating-point instruction runs before anything has switched the FPU on',
      place: placeOfCode(image, trace.earlyFloat.at),
      notes: [
        'Set bits 20 to 23 of CPACR, at 0xe000ed88, first thing at start-up. For a core with no FPU, build with -mfloat-abi=soft.',
      ],
      weight: 'fatal',
    };
}
