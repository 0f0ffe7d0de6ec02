// How far a link got. One that failed has the results of the passes that finished, for advice and for the map.

import type { LinkerSymbols, Loaded } from './loaded';
import type { Extent, FileLayout, Written } from './output-file';
import type { OutputSection } from './output-section';
import type { Placement } from './placement';
import type { Collection } from './references';
import type { Selected } from './selected';
import type { Stacks } from './stacks';

export interface Reached {
  loaded?: Loaded;
  linkerSymbols?: LinkerSymbols;
  /** Only with `--gc-sections` or a question. */
  collection?: Collection;
  selected?: Selected;
  placement?: Placement;
  fileLayout?: FileLayout;
  written?: Written;
  /** Only with an option about stacks, `--lint` or a record. */
  stacks?: Stacks;
  /** What ended it early. */
  failure?: { thrown: unknown };
}

/** An output section as the latest result has it. */
export function latestExtent({ fileLayout, written }: Reached, section: OutputSection): Extent {
  const [laidOut, final] = [fileLayout?.overrides.get(section), written?.overrides.get(section)];
  if (laidOut === undefined && final === undefined) return section;
  const { size, lma, removed } = section;
  return { size, lma, removed, ...laidOut, ...final };
}
