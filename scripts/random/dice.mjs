// Random choices, drawn from fast-check so that a seed repeats them.

import fc from 'fast-check';

export const hex = (value) => `0x${value.toString(16)}`;

export class Dice {
  constructor(generate) {
    this.generate = generate;
  }
  /** From 0 up to `max`. Shrinking leads to 0, so 0 should mean "the plain choice". */
  upTo(max) {
    return this.generate((bound) => fc.noBias(fc.nat(bound)), max);
  }
  chance(percent) {
    return this.upTo(99) >= 100 - percent;
  }
  pick(choices) {
    return choices[this.upTo(choices.length - 1)];
  }
  maybe(percent, make) {
    return this.chance(percent) ? make() : '';
  }
  several(min, max, make) {
    return Array.from({ length: min + this.upTo(max - min) }, (_, i) => make(i));
  }
  alignment() {
    return this.pick([1, 2, 4, 4, 8, 16, 64, 256]);
  }
}
