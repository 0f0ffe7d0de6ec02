// The room for program headers (ROOM 1 and 3 in docs/rules/layout.md). A script that starts at `SIZEOF_HEADERS` makes
// addresses depend on the number of segments, which depends on addresses. So the first layout goes by a guess,
// and each later one by a count.

import { recordSizes } from '../../base/bytes';
import type { LinkFacts } from '../../model/link-facts';
import type { RelroRange, Segment } from '../../model/segment';
import type { SegmentPlanner } from './segment-planner';

export class HeaderRoom {
  /** The segments at the last count. */
  list: Segment[] = [];
  /** In program headers. Undefined until it is first needed. */
  room: number | undefined = undefined;

  constructor(
    private readonly link: LinkFacts,
    readonly planner: SegmentPlanner,
  ) {}

  sizeOfHeaders(relro: RelroRange | undefined): bigint {
    if (this.link.flat) return 0n;
    const { header, segment } = recordSizes(this.link.format);
    this.room ??= this.planner.expectedCount(relro);
    return BigInt(header + this.room * segment);
  }

  /** Forms the segments for the addresses as they stand. True if that changes the room. */
  recount(headersWanted: boolean, relro: RelroRange | undefined, mayShrink: boolean): boolean {
    const { room, planner } = this;
    this.list = planner.form({ room: room ?? planner.expectedCount(relro), headersWanted, relro });
    const count = this.list.length;
    this.room = mayShrink ? count : Math.max(count, room ?? 0);
    return this.room !== room;
  }
}
