// What a lint is given, and what it gives back.

import type { Sources } from '../diagnostics/advice/sources';
import type { Note, Place } from '../diagnostics/diagnostic';
import type { Inputs } from '../load';
import type { Options } from '../options/options';
import type { Placer } from '../place/placer';
import type { Markers } from './markers';

export interface Program extends Inputs {
  layout: Pick<Placer, 'sections' | 'segments'>;
  /** The options as the user gave them, without the emulation's defaults. */
  given: Options;
  sources: Sources;
  markers: Markers;
}

export interface Finding {
  text: string;
  place: Place | undefined;
  notes: (Note | string)[];
}

export type Lint = (program: Program) => Iterable<Finding>;
