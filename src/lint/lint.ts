// What a lint is given.

import type { Effort } from '../advice/effort';
import type { Sources } from '../advice/sources';
import type { Loaded } from '../model/loaded';
import type { Options } from '../model/options';
import type { Placement } from '../model/placement';
import type { Stacks } from '../model/stacks';
import type { Finding } from './findings';
import type { Image } from './startup/image';
import type { Startup } from './startup/model';
import type { VectorTable } from './startup/vector-table';

export type { Finding };

export interface Program extends Loaded {
  layout: Placement;
  image: Image;
  table: VectorTable | undefined;
  startup: Startup;
  stacks: Stacks | undefined;
  /** The options as the user gave them, without the emulation's defaults. */
  given: Options;
  sources: Sources;
  /** Each lint has its own. One that searches more than once stops when it is spent. */
  effort: Effort;
}

export type Lint = (program: Program) => Iterable<Finding>;
