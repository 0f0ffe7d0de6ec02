// A boot loader starts a program only if a checksum in its flash is right. No script can compute one, since it is
// made of the finished bytes. So builds patch it into the .bin afterwards, and then the ELF file, which is what a
// debugger flashes, does not boot. Here it goes into the ELF file, as the link's last step, and images inherit it.
//
// A build id is a digest of the file, and may itself lie in a checksum's range. So the order is fixed: clear the
// checksums' places, compute the build id, compute the checksums.

import { valueAfterLayout } from '../../../evaluate/afterwards';
import type { Evaluator } from '../../../evaluate/evaluator';
import { imageOf } from '../../../images/image';
import type { Checksum } from '../../../model/finishing';
import type { FileLayout, Written } from '../../../model/output-file';
import type { OutputSection } from '../../../model/output-section';
import { flatFormatOf } from '../../../model/plan';
import { latestExtent } from '../../../model/reached';
import { describeSections } from '../summary';
import { ALGORITHMS } from './algorithms';
import { check, gapSize, inOrder, type Located, noteGaps, type Scene } from './checks';
import { Memory } from './memory';

/** Finds and clears the places. The result fills them in. */
export function reserveChecksums(evaluator: Evaluator, fileLayout: FileLayout, written: Written): () => Checksum[] {
  const { link, plan } = evaluator;
  const extentOf = (section: OutputSection) => latestExtent({ fileLayout, written }, section);
  const sections = describeSections(written, extentOf, link.format.wide, false);
  const memory = new Memory(imageOf({ elf: written.elf, nativeFlat: link.flat, sections, entry: 0n }));
  const segments = flatFormatOf(plan) === 'elf' ? fileLayout.programHeaders : [];
  const scene: Scene = { link, memory, sections, segments };

  const all = link.options.checksums.map((request): Located => {
    const [start, end, place] = [request.start, request.end, request.place].map((expression) =>
      valueAfterLayout(expression, evaluator, extentOf),
    );
    const algorithm = ALGORITHMS[request.algorithm];
    return { request, algorithm, range: { start, end }, place: { start: place, end: place + BigInt(algorithm.size) } };
  });
  check(all, scene);
  const ordered = inOrder(all);
  for (const { place, algorithm } of all) memory.write(place.start, new Uint8Array(algorithm.size));
  return () => ordered.map((checksum) => store(checksum, scene));
}

function store(checksum: Located, scene: Scene): Checksum {
  const { request, algorithm, range, place } = checksum;
  const { link, memory } = scene;
  const { little } = link.format;
  const result = algorithm.compute(memory.read(range, link.options.gapFill ?? 0), little);
  memory.write(place.start, little && !algorithm.isDigest ? result.toReversed() : result);
  noteGaps(checksum, scene);
  return {
    algorithm: request.algorithm,
    ...range,
    place: place.start,
    size: algorithm.size,
    gaps: Number(gapSize(checksum, memory)),
    value: Array.from(result, (byte) => byte.toString(16).padStart(2, '0')).join(''),
  };
}
