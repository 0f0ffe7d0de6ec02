// What a lint is given, and what it gives back.

import type { Effort } from '../advice/effort';
import type { Sources } from '../advice/sources';
import type { Note, Place } from '../base/diagnostic';
import type { Loaded } from '../model/loaded';
import type { Options } from '../model/options';
import type { Placement } from '../model/placement';
import type { Collection } from '../model/references';
import { BUILT_IN_SCRIPT } from '../script/place';
import type { Markers } from './markers';

export interface Program extends Loaded {
  layout: Placement;
  collection: Collection;
  /** The options as the user gave them, without the emulation's defaults. */
  given: Options;
  sources: Sources;
  markers: Markers;
  /** Each lint has its own. One that searches more than once stops when it is spent. */
  effort: Effort;
}

export interface Finding {
  text: string;
  place: Place | undefined;
  notes: (Note | string)[];
}

export type Lint = (program: Program) => Iterable<Finding>;

/** Whether the user has a script with a SECTIONS command, to which a rule could be added. */
export const hasOwnSections = ({ commands }: Loaded['plan']): boolean =>
  commands.some(({ kind, span }) => kind === 'sections' && span.source.path !== BUILT_IN_SCRIPT);
