// What is known before an instruction, on all the paths that lead to it.

import {
  ENTRY_STACK,
  isConstant,
  isOnStack,
  isSample,
  type Known,
  RETURN_ADDRESS,
  sampleOf,
  UNKNOWN,
} from '../model/calls';

type Slot = readonly [address: Known, value: Known];

/** A value can only go from constant to sample to unknown, so a loop is followed a bounded number of times. */
function either(old: Known, other: Known): Known {
  if (old === other || (isSample(old) && (isSample(other) || isConstant(other)))) return old;
  return isConstant(old) && isSample(other) ? other : UNKNOWN;
}

export class State {
  constructor(
    readonly registers: Known[],
    /** The words of the frame that matter: the return address, the caller's stack pointer, and the latest constant. */
    private slots: readonly Slot[] = [],
    /** A condition that is known to hold. So `popeq {r4, lr}` and the `beq` after it are taken together. */
    public condition: number | undefined = undefined,
  ) {}

  copy(): State {
    return new State(this.registers.slice(), this.slots, this.condition);
  }

  /** For code that may be reached from here, or from somewhere like it. */
  blurred(): State {
    const registers = this.registers.map((value) => (isConstant(value) ? sampleOf(value) : value));
    return new State(registers, this.slots);
  }

  /** Takes in another path. True if less is known than before. */
  join(other: State): boolean {
    const { registers, slots } = this;
    let changed = false;
    for (let i = 0; i < registers.length; i++) {
      const value = either(registers[i], other.registers[i]);
      changed ||= value !== registers[i];
      registers[i] = value;
    }
    if (slots !== other.slots) this.slots = slots.filter(([address, value]) => other.slotAt(address) === value);
    return changed || this.slots.length < slots.length;
  }

  slotAt(address: Known): Known {
    return this.slots.find((slot) => slot[0] === address)?.[1] ?? UNKNOWN;
  }

  store(address: Known, value: Known): void {
    if (!isOnStack(address)) return;
    const kept = this.slots.filter((slot) => slot[0] !== address && !isConstant(slot[1])).slice(0, 8);
    if (value === RETURN_ADDRESS || value === ENTRY_STACK || isConstant(value)) kept.push([address, value]);
    this.slots = kept;
  }
}
