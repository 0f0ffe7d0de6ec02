// What advice is worked out from.

import type { Host } from '../base/host';
import type { Loaded } from '../model/loaded';
import type { Options } from '../model/options';
import type { Collection } from '../model/references';

/** What the link had found out when it ended. */
export interface Evidence {
  readonly options: Options;
  readonly host: Host;
  /** Absent if it stopped while loading. */
  inputs?: Loaded;
  collection?: Collection;
}
