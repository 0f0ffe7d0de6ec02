// What each stub does. There are three kinds, which GNU ld's symbols for them call:
//
//   long_branch   a second `b`, for a branch that does not reach; it may first set r2 or r12
//   plt_branch    the same, where even that does not reach: loads the address from `.branch_lt`
//   plt_call      loads the function's PLT slot
//
// A caller that has a TOC needs r2 saved if the function may change it. One that has none (POWER10's
// PC-relative code) needs r12 set for a function that has, and the stub must find things from its own address.

import { joinHalves } from '../../base/bytes';
import type { InputSection } from '../../model/section';
import { type Address, addressOf, distance, fits, fitsPair, past, type Spot } from './address';
import { BCTR, b, LINK, ld, SP, std, TOC_POINTER } from './code';
import { type Destination, isBorrowed } from './destinations';
import { type Slot, slotAddress } from './plt';
import type { Route } from './routes';
import * as code from './stub-code';
import type { Toc } from './toc';
import { frameSteps, returnAddressIn, type UnwindStep } from './unwind';
import { type AbiVersion, localEntry } from './versions';

export interface Stub extends Route {
  /** Without the group's id. */
  readonly name: string;
  readonly anchor: InputSection;
  readonly section: InputSection;
  /** Looks the destination up anew, since a script's symbols move. */
  readonly destination: () => Destination;
  readonly kind: 'long_branch' | 'plt_branch' | 'plt_call' | 'routine';
  readonly offset: number;
  readonly size: number;
}

export interface Built {
  code: number[];
  /** From the start of the stub. */
  steps: UnwindStep[];
  /** False if an instruction cannot hold its distance. */
  reaches: boolean;
}

export interface StubStyle {
  staticChain: boolean;
  threadSafe: boolean;
  /** Whether a call to this symbol goes through the short cut for `__tls_get_addr`. */
  takesShortCut(destination: Destination): boolean;
  shortCutSaves: boolean;
}

const exact = ({ low, high }: Address): bigint => joinHalves(low, high);

const isLoadable = (offset: number): boolean => fitsPair(offset) && offset % 8 === 0;

/** Quicker than a spread. */
function add(built: Built, instructions: readonly number[]): void {
  for (let i = 0; i < instructions.length; i++) built.code.push(instructions[i]);
}

export class StubBuilder {
  constructor(
    private readonly version: AbiVersion,
    private readonly toc: Toc,
    private readonly resolver: InputSection,
    private readonly style: StubStyle,
  ) {}

  /** The address that a stub with no PLT slot jumps to. One that jumps through r12 with r2 saved lets the function set r2. */
  entryOf(stub: Stub, { code: spot, other }: Destination): Address {
    const global = stub.base !== 'toc' || (stub.kind === 'plt_branch' && stub.savesToc);
    return past(addressOf(spot as Spot), global ? 0 : localEntry(other));
  }

  /** `farWord` is where a `plt_branch` stub's address is kept. */
  build(stub: Stub, offset: number, farWord?: Address, destination: Destination = stub.destination()): Built {
    if (stub.base === 'toc' && stub.kind !== 'plt_call' && !stub.savesToc)
      return this.jump(stub, offset, farWord, destination);
    const shortCut = stub.kind === 'plt_call' && this.style.takesShortCut(destination);
    const saves = shortCut && this.style.shortCutSaves;
    const frame = shortCut && (saves || stub.savesToc) ? code.frameFor(this.version, saves) : undefined;
    const built: Built = {
      code: shortCut ? [...code.TLS_SHORT_CUT, ...(frame?.enter ?? [])] : [],
      steps: [],
      reaches: true,
    };
    const entered = 4 * built.code.length;
    const here = (): Address => past(stub.section, offset + 4 * built.code.length);

    if (stub.savesToc) built.code.push(std(TOC_POINTER, this.version.tocSlot, SP));
    if (stub.base !== 'toc') this.withoutToc(built, stub, destination, here);
    else if (stub.kind === 'plt_call') this.throughSlot(built, stub, destination, here, shortCut);
    else this.toFunction(built, stub, destination, here, farWord);
    if (frame === undefined) return built;

    built.code[built.code.length - 1] = BCTR | LINK;
    if (stub.savesToc) built.code.push(ld(TOC_POINTER, this.version.tocSlot, SP));
    built.code.push(...frame.leave);
    built.steps.push(...frameSteps(frame, entered, 4 * built.code.length));
    built.steps.sort(([first], [second]) => first - second);
    return built;
  }

  /** Calls a function with the argument registers saved. */
  wrapper(section: InputSection, callee: Spot): Built {
    const frame = code.frameFor(this.version, true);
    const built: Built = { code: [...frame.enter], steps: [], reaches: true };
    this.branch(built, past(section, 4 * frame.enter.length), addressOf(callee));
    built.code[frame.enter.length] |= LINK;
    built.code.push(...frame.leave);
    built.steps = frameSteps(frame, 4 * frame.enter.length, 4 * built.code.length);
    return built;
  }

  /** The commonest stub only goes further than the branch could. */
  private jump(stub: Stub, offset: number, farWord: Address | undefined, destination: Destination): Built {
    if (farWord) {
      const away = distance(this.toc.pointerFor(stub.anchor), farWord);
      return { code: code.jumpThrough(TOC_POINTER, away), steps: [], reaches: isLoadable(away) };
    }
    const away = distance(past(stub.section, offset), this.entryOf(stub, destination));
    return { code: [b(away)], steps: [], reaches: fits(away, 26) && !isBorrowed(destination) };
  }

  private fromToc(built: Built, stub: Stub, word: Address): number {
    const offset = distance(this.toc.pointerFor(stub.anchor), word);
    built.reaches &&= isLoadable(offset);
    return offset;
  }

  private branch(built: Built, from: Address, to: Address): void {
    built.reaches &&= fits(distance(from, to), 26);
    built.code.push(b(distance(from, to)));
  }

  /** The stub has saved r2, and sets it for the function. */
  private toFunction(
    built: Built,
    stub: Stub,
    destination: Destination,
    here: () => Address,
    farWord: Address | undefined,
  ): void {
    const { toc } = this;
    const { section } = destination.code as Spot;
    const setToc = isBorrowed(destination) ? [] : code.moveToc(toc.partOf(section) - toc.partOf(stub.anchor));
    if (farWord) {
      add(built, code.loadR12(TOC_POINTER, this.fromToc(built, stub, farWord)));
      add(built, setToc);
      add(built, code.JUMP_TO_R12);
      return;
    }
    add(built, setToc);
    this.branch(built, here(), this.entryOf(stub, destination));
    if (isBorrowed(destination)) built.reaches = false;
  }

  private throughSlot(
    built: Built,
    stub: Stub,
    { slot, global }: Destination,
    here: () => Address,
    returns: boolean,
  ): void {
    const offset = this.fromToc(built, stub, slotAddress(slot as Slot));
    if (!this.version.hasDescriptors) {
      add(built, code.jumpThrough(TOC_POINTER, offset));
      return;
    }
    const { staticChain, threadSafe } = this.style;
    const guarded = threadSafe && global !== undefined && global.dynamicIndex >= 0;
    const load = code.loadDescriptor(offset, staticChain, false);
    const toLazy = distance(past(here(), 4 * load.length), past(this.resolver, (slot as Slot).lazyOffset));
    if (guarded && !returns && fits(toLazy - 8, 26)) built.code.push(...load, ...code.jumpIfBound(toLazy));
    else built.code.push(...code.loadDescriptor(offset, staticChain, guarded), BCTR);
  }

  private withoutToc(built: Built, stub: Stub, destination: Destination, here: () => Address): void {
    const { slot } = destination;
    const target = slot ? slotAddress(slot) : this.entryOf(stub, destination);
    const away = BigInt.asIntN(64, exact(target) - exact(here()));
    if (stub.base === 'prefix')
      built.code.push(...code.reachWithPrefix(away, (here().low & 4) !== 0, slot !== undefined));
    else {
      built.steps.push(...returnAddressIn(12, 4 * built.code.length + 8, 4 * built.code.length + 16));
      built.code.push(...code.reachFromPc(away, slot !== undefined));
    }
    if (stub.kind === 'long_branch') this.branch(built, here(), target);
    else built.code.push(...code.JUMP_TO_R12);
  }
}
