// The files that only a link that succeeds has. All are made before the first is written, so that an image that
// cannot be made costs no writing. A link that only writes ELF loads none of the code for the other formats.

import type { Diagnostics } from '../base/diagnostic';
import { formatOfName } from '../model/finishing';
import type { Linked } from '../model/linked';
import type { Options } from '../model/options';
import type { Destination } from './destinations';

export interface OutputFile extends Destination {
  bytes: Uint8Array;
  executable?: boolean;
}

/** In the order that they are to be written. */
export async function productsOf(
  linked: Linked,
  path: string | undefined,
  options: Options,
  diagnostics: Diagnostics,
): Promise<OutputFile[]> {
  const isPlain = linked.format === 'elf' && options.images.length === 0 && !formatOfName(path ?? '');
  const formats = isPlain ? undefined : await import('../images/formats');
  const files = linked.extraFiles.map((file): OutputFile => ({ what: 'import library', ...file }));
  for (const image of options.images)
    files.push({ what: 'image', path: image.path, bytes: formats!.imageBytes(linked, image, options, diagnostics) });
  if (path === undefined) return files;
  const bytes = formats?.outputBytes(linked, path, options, diagnostics) ?? linked.elfFile;
  return [...files, { what: 'output', path, bytes, executable: linked.executable }];
}

/** For the command line. The library's caller may yet ask the result for an image. */
export function noteIdleOptions({ format }: Linked, options: Options, diagnostics: Diagnostics): void {
  const { images, gapFill, padTo, checksums } = options;
  if (format !== 'elf' || images.length > 0) return;
  const idle = padTo !== undefined ? '--pad-to' : gapFill !== undefined && checksums.length === 0 && '--gap-fill';
  if (idle) diagnostics.info('ignored-option', `${idle} has no effect on an ELF file`, { notes: ['add --image=FILE'] });
}
