// Plays the story forwards: how every name stands after some steps.

import type { Resolution, ResolutionStep, Standing } from './record';

export class Replay {
  /** By symbol, in the order of first mention. */
  readonly standings = new Map<number, Standing>();
  /** The names that an archive would be searched for. */
  readonly undefined = new Set<number>();

  static after({ steps }: Resolution, count: number): Replay {
    const replay = new Replay();
    for (const step of steps.slice(0, count)) replay.play(step);
    return replay;
  }

  play({ mentions }: ResolutionStep): void {
    for (const { symbol, now } of mentions) {
      this.standings.set(symbol, now);
      if (now.state === 'undefined') this.undefined.add(symbol);
      else this.undefined.delete(symbol);
    }
  }
}
