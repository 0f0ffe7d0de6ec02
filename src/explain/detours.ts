// Notes the relocations that end up elsewhere than at their symbol, as a branch does that goes through a veneer. Each
// target has its own way to choose one, but all leave the new destination in the site.

import { joinHalves } from '../base/bytes';
import type { RelocationObserver } from '../model/observer';
import type { Range, RelocationKind } from '../model/relocation-kinds';
import type { InputSection } from '../model/section';
import type { Site } from '../model/site';
import type { RelocationLog } from './relocations';

export class Detours implements RelocationObserver {
  /** By the section that has the relocation, and its offset there. */
  readonly found = new Map<InputSection, Map<number, bigint>>();
  private named = 0;
  private offset = 0;

  /** `log` hears all that this does. */
  constructor(readonly log: RelocationLog | undefined) {}

  starting(site: Site, row: RelocationKind): void {
    this.named = site.S;
    this.offset = site.offset;
    this.log?.starting(site, row);
  }

  computed(kind: RelocationKind, value: number, low: number, range: Range | undefined): void {
    this.log?.computed(kind, value, low, range);
  }

  filledIn(...told: Parameters<RelocationObserver['filledIn']>): void {
    this.log?.filledIn(...told);
  }

  finished(site: Site): void {
    this.log?.finished(site);
    if (site.S === this.named) return;
    if (!this.found.has(site.section)) this.found.set(site.section, new Map());
    this.found.get(site.section)?.set(this.offset, joinHalves(site.S >>> 0, site.SHigh));
  }
}
