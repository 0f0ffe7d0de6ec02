// `--remap-inputs` renames an input as it is named, before any search: for `-lflash` the name is `flash`.

import type { Diagnostics } from '../../base/diagnostic';
import { Wildcard } from '../../evaluate/wildcards';
import type { Remapping } from '../../model/options';

export class Remapper {
  private readonly rules: (Remapping & { wildcard: Wildcard })[] = [];

  /** `log` is for `--verbose`. */
  constructor(private readonly log: Diagnostics | undefined) {}

  add(rule: Remapping): void {
    this.rules.push({ ...rule, wildcard: new Wildcard(rule.pattern) });
  }

  /** Undefined for an input that is to be left out. */
  apply(name: string): string | undefined {
    const rule = this.rules.find(({ wildcard }) => wildcard.matches(name));
    if (rule === undefined) return name;
    const what =
      rule.name === undefined ? `remove input file '${name}'` : `remap input file '${name}' to '${rule.name}'`;
    this.log?.print(`${what}${rule.pattern === name ? '' : ` based upon pattern '${rule.pattern}'`}\n`);
    return rule.name;
  }
}
