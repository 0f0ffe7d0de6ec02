// The three daily questions, as pure functions of the link record: what fills this region, what is at this
// address, and who needs this. The command line, `tsld-inspect` and the report all ask here, and so agree.

export type { Kind } from '../record';
export { describeLocation, type Location, locate, parseAddress } from './addresses';
export { type Chain, chainTo, type Hop, ROOTS, shownName } from './chains';
export { groupBy, Index, nameOf, type Thing } from './lookup';
export { type NewReference, newReferenceTo } from './newcomers';
export {
  type Cluster,
  clustersOf,
  kindOfInput,
  kindOfSection,
  type Label,
  LEVELS,
  type Level,
  levelsOf,
  type Piece,
  piecesOf,
  reservationsOf,
  sizeOf,
} from './pieces';
export { type Reference, referentsOf, referrersOf, shownReferences } from './references';
export { bytesIn, regionsOf } from './regions';
export { describeSaving, type Saving, savingOf, savingWithout } from './savings';
export { prepareSearch, search } from './search';
export { type SourceLine, sourceOf } from './sources';
