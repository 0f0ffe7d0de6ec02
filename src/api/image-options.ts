// The library's options for images and checksums, spelled as the command line has them.

import type { LinkOptions } from './types';

const option = (name: string, value: unknown): string[] => (value === undefined ? [] : [`--${name}=${value}`]);

export function imageArguments({ images = [], checksums = [], gapFill, padTo, uf2Family }: LinkOptions): string[] {
  return [
    ...images.flatMap((image) => {
      if (typeof image === 'string') return option('image', image);
      return [
        ...option('image', image.path),
        ...(image.sections ?? []).flatMap((pattern) => option('image-section', pattern)),
        ...option('image-region', image.region),
        ...option('image-pad-to', image.padTo),
      ];
    }),
    ...checksums.flatMap((each) =>
      option(
        'checksum',
        typeof each === 'string' ? each : [each.algorithm, each.start, each.end, each.place].join(':'),
      ),
    ),
    ...option('gap-fill', gapFill),
    ...option('pad-to', padTo),
    ...option('uf2-family', uf2Family),
  ];
}
