// One mistake can make a million errors, and advice on each may search the whole link. So each kind of
// search has an allowance. It is counted in steps and not in time, so that a link says the same on every machine.

/** A step is about one look at a symbol, a section or a statement. All of them take a second or so. */
const ALLOWANCE = 5_000_000;

export class Effort {
  private left = ALLOWANCE;

  get isSpent(): boolean {
    return this.left <= 0;
  }

  /** Whether a search of this size may start. The first always may, however large the link is. */
  spend(steps: number): boolean {
    if (this.isSpent) return false;
    this.left -= steps;
    return true;
  }
}
