// Follows every path through one function, to learn its frame, and the depth of the stack at each of its calls.
//
// Call frame information alone would not do. It stops following the stack pointer once there is a frame pointer, it
// often leaves out the epilogue before a tail call, and in assembler it says whatever its author thought of. So the
// depth comes from the instructions. The descriptions vouch for it, and tell where the instructions cannot: that a
// call does not return, or how deep the stack is at a case of a switch.

import { countWhile } from '../base/search';
import type { FrameRow } from '../dwarf/frames';
import {
  type Decoder,
  ENTRY_STACK,
  isConstant,
  isOnStack,
  isSample,
  type Known,
  RETURN_ADDRESS,
  UNKNOWN,
  type Walk,
} from '../model/calls';
import type { StackGapKind } from '../model/stacks';
import type { Memory } from './memory';
import { even, type Routine, type Routines } from './routines';
import { State } from './state';

export interface Site {
  /** What the function holds of the stack while the callee runs. */
  readonly depth: number;
  /** Undefined for an indirect call. */
  readonly callee: Routine | undefined;
  readonly isTail: boolean;
  /** The address came from a register. */
  readonly computed?: boolean;
  /** It is reached only by running off the function's end, once this has returned. */
  readonly after?: Routine;
}

export interface Body {
  frame: number;
  readonly sites: Site[];
  readonly gaps: Set<StackGapKind>;
  /** The constants that it puts in the stack pointer. */
  readonly stackTops: Set<number>;
  /** By itself, and not through a tail call. */
  returns: boolean;
  usesFloat: boolean;
}

export interface Program {
  readonly memory: Memory;
  readonly routines: Routines;
  readonly decoder: Decoder;
}

interface Path {
  readonly address: number;
  readonly state: State;
  /** Nothing but padding has come since this call, which may be one that never returns. */
  readonly call?: Site;
}

/** Code outside a function is followed anew for each that jumps into it. This keeps the whole work linear. */
const MOST_BORROWED = 20_000;
/** A Cortex-M returns from an exception by a jump to one of the last addresses. */
const EXCEPTION_RETURN = 0xffffff00;

/** The objects that a compiler's driver puts around every program. */
const START_FILE = /(^|[\\/])crt(i|n|begin\w?|end\w?)\.o$/;

export const followBody = (routine: Routine, program: Program): Body => new Walker(routine, program).run();

class Walker implements Walk {
  private readonly body: Body = {
    frame: 0,
    sites: [],
    gaps: new Set(),
    stackTops: new Set(),
    returns: false,
    usesFloat: false,
  };
  private readonly memory: Memory;
  private readonly routines: Routines;
  private readonly decoder: Decoder;
  private readonly parts: Routine[];
  private readonly seen = new Map<number, State>();
  private readonly reached = new Set<number>();
  /** By address. A later visit knows less, and replaces what an earlier one found. */
  private readonly sites = new Map<number, Site>();
  private readonly switches = new Map<number, State>();
  /** For each depth, the state after some call at it. */
  private readonly callStates = new Map<number, State>();
  private readonly paths: Path[] = [];
  /** They wait for the others, so that what follows a call that never returns is first reached in its true way. */
  private readonly afterCalls: Path[] = [];
  private isCompiled = false;
  private hasStrayCode = false;
  private borrowed = 0;

  // Of the instruction at hand.
  private state!: State;
  private at = 0;
  private next = 0;
  private goesOn = true;
  private called: Site | undefined;

  constructor(
    private readonly routine: Routine,
    { memory, routines, decoder }: Program,
  ) {
    [this.memory, this.routines, this.decoder] = [memory, routines, decoder];
    this.parts = [routine, routines.coldPartOf(routine) ?? []].flat();
  }

  run(): Body {
    const { body, decoder, memory, routine } = this;
    const { piece, entry } = routine;
    if (!piece || decoder.reads?.(piece.input) === false) {
      body.gaps.add('no-code');
      return body;
    }
    const { file } = piece.input;
    this.isCompiled = memory.isCompiled(piece, even(entry));
    this.hasStrayCode =
      this.isCompiled && (file.mayHaveSection('.gcc_except_table') || file.mayHaveSection('.ARM.extab'));
    this.state = new State(new Array(decoder.registerCount).fill(UNKNOWN));
    this.state.registers[decoder.stackPointer] = ENTRY_STACK;
    this.set(decoder.linkRegister, RETURN_ADDRESS);
    decoder.enter?.(piece.input, this);
    this.follow({ address: entry, state: this.state });
    if (this.hasStrayCode || this.switches.size > 0) for (const part of this.parts) this.sweep(part);

    for (const site of this.sites.values()) {
      body.sites.push(site);
      // A case of a switch may lie between a call and the instruction that loaded its address.
      if (site.computed && this.switches.size > 0) body.sites.push({ ...site, callee: undefined });
    }
    this.compareWithDescription();
    return body;
  }

  /** The user cannot rebuild a library or a stub with `-g`, so there the instructions must do. */
  private compareWithDescription(): void {
    const { body, routine } = this;
    const base = this.describedDepth(even(routine.entry));
    if (!this.rowAt(even(routine.entry))) {
      const { isCompiled, archive, path } = routine.piece!.input.file;
      if (body.frame > 0 && isCompiled && !archive && !START_FILE.test(path)) body.gaps.add('no-frame-information');
    } else if (base !== undefined) {
      for (const address of this.reached)
        if (this.owns(address)) body.frame = Math.max(body.frame, (this.describedDepth(address) ?? 0) - base);
    }
  }

  private rowAt(address: number): FrameRow | undefined {
    const piece = this.memory.pieceAt(address);
    const rows = piece && this.memory.descriptionAt(piece, address)?.rows;
    return rows?.[countWhile(rows, ({ at }) => at <= address - piece!.start) - 1];
  }

  private describedDepth(address: number): number | undefined {
    const row = this.rowAt(address);
    return row?.register === this.decoder.dwarfStackPointer ? row.offset : undefined;
  }

  private depthIn({ registers }: State): number {
    return ENTRY_STACK - registers[this.decoder.stackPointer];
  }

  private get depth(): number {
    return this.depthIn(this.state);
  }

  private owns(address: number): boolean {
    return this.parts.some(({ entry, end }) => address >= even(entry) && address < end);
  }

  /** Where the data at an address ends. If there is code, that is no further on. */
  private dataEnd(address: number): number {
    const piece = this.memory.pieceAt(address);
    if (!piece) return Number.POSITIVE_INFINITY;
    const data = this.decoder.dataIn?.(piece.input) ?? [];
    return piece.start + (data[countWhile(data, ({ start }) => start <= address - piece.start) - 1]?.end ?? 0);
  }

  private isCode(address: number): boolean {
    return this.dataEnd(address) <= address;
  }

  /** No branch names the cases of a switch, or the places where an exception lands. They are what is left unreached. */
  private sweep({ entry, end }: Routine): void {
    const origins = new Map([...this.switches.values()].map((state) => [this.depthIn(state), state]));
    const isDescribed = this.rowAt(even(entry)) !== undefined;
    for (let address = entry; even(address) < end; ) {
      const at = even(address);
      // What follows the description is no code, as with PowerPC's traceback tables.
      if (isDescribed && this.isCompiled && !this.rowAt(at)) break;
      const instruction = this.isCode(at) ? this.decoder.inspect(address) : undefined;
      if (instruction && !instruction.isPadding && !this.reached.has(at)) {
        const described = this.describedDepth(at) ?? -1;
        const states = origins.size > 0 ? origins : this.callStates;
        const origin =
          origins.get(described) ?? this.callStates.get(described) ?? states.get(Math.max(...states.keys()));
        if (origin) this.follow({ address, state: origin.blurred() }, true);
      }
      address += instruction?.length ?? (address & 1 ? 2 : 4);
    }
  }

  private follow(first: Path, isStray = false): void {
    for (let path: Path | undefined = first; path; path = this.paths.pop() ?? this.afterCalls.pop())
      this.step(path, isStray);
  }

  private step(path: Path, isStray: boolean): void {
    const { address } = path;
    this.at = even(address);
    if (!this.isCode(this.at)) {
      // Data may follow a call that never returns, or end the function. Any other is an instruction written as `.word`.
      const isLast = this.reached.size > 0 && this.dataEnd(this.at) >= (this.routines.around(this.at)?.end ?? 0);
      if (!path.call && !isLast) this.body.gaps.add('no-code');
      return;
    }
    if (!this.owns(this.at) && ++this.borrowed > MOST_BORROWED) {
      this.body.gaps.add('no-code');
      return;
    }
    const { length, condition, isPadding, isPrefix } = this.decoder.inspect(address);
    if (condition === undefined && !isPrefix) path.state.condition = undefined;
    const before = this.arrive(path);
    if (!before) return;
    this.reached.add(this.at);
    this.next = address + length;
    if (condition !== undefined && before.condition !== condition) {
      this.state = before.copy();
      this.state.condition = condition ^ 1;
      this.goOn(undefined, isStray);
      if (before.condition === (condition ^ 1)) return;
    }
    this.state = before.copy();
    this.state.condition = condition ?? before.condition;
    this.goesOn = true;
    this.called = isPadding ? path.call : undefined;
    // A call of a weak function that nothing defines has become padding. The code may not expect it to return.
    if (isPadding && this.routines.isAbsentAt(this.at))
      this.called = { depth: this.depth, callee: undefined, isTail: false };
    this.decoder.execute(address, this);
    if (this.goesOn) this.goOn(this.called, isStray);
  }

  /** What is known at the path's address, if the path has changed that. */
  private arrive({ address, state, call }: Path): State | undefined {
    const key = address * 32 + (state.condition ?? 31);
    const known = this.seen.get(key);
    if (!known) {
      this.seen.set(key, state);
      return state;
    }
    const depth = this.depthIn(known);
    if (depth === this.depthIn(state)) return known.join(state) ? known : undefined;
    const cannotReturn = call && (this.isCompiled || this.describedDepth(this.at) === depth);
    if (!cannotReturn) this.body.gaps.add('dynamic-frame');
    return undefined;
  }

  private goOn(call: Site | undefined, isStray: boolean): void {
    const { at, next, state, depth } = this;
    const host = this.parts.find(({ entry, end }) => at >= even(entry) && at < end) ?? this.routines.around(at);
    if (host ? even(next) >= host.end : this.routines.startingAt(next)) {
      if (!isStray) this.runOffEnd(call);
      return;
    }
    const described = call && this.describedDepth(even(next));
    if (described !== undefined && described !== depth && this.describedDepth(at) === depth) this.hasStrayCode = true;
    else (call ? this.afterCalls : this.paths).push({ address: next, state, call });
  }

  /** Assembler may run on into the next function. Compiled code ends so only where it is never reached. */
  private runOffEnd(call: Site | undefined): void {
    const { at, next, depth, memory } = this;
    const piece = memory.pieceAt(at)!;
    if (!this.isCode(even(next))) return;
    const staysInPiece = even(next) < piece.end;
    if (call && depth > 0 && this.rowAt(at)) return;
    if (/^\.(init|fini)$/.test(piece.input.name)) this.goTo(next);
    else if (memory.isCompiled(piece, at)) {
      if (!call && depth === 0 && staysInPiece) this.goTo(next);
    } else if (!call) this.goTo(next);
    else if (staysInPiece)
      this.sites.set(at + 1, { depth, callee: this.routines.at(next), isTail: true, after: call.callee });
  }

  /** With a frame in place, the code there is a part of this function, whatever its name. */
  private goTo(target: number, callee = this.routines.startingAt(target), computed = false): void {
    const { depth } = this;
    const isOwn = callee === this.routine || this.owns(even(target));
    if (callee && !isOwn && (depth === 0 || !callee.piece)) this.leaveFor(callee, computed);
    else this.paths.push({ address: target, state: this.state.copy() });
  }

  private leaveFor(callee: Routine | undefined, computed: boolean): void {
    this.sites.set(this.at + 1, { depth: this.depth, callee, isTail: true, computed });
  }

  get(register: number): Known {
    return this.state.registers[register];
  }

  set(register: number, value: Known): void {
    const { registers } = this.state;
    if (register !== this.decoder.stackPointer) registers[register] = value;
    else {
      registers[register] = isOnStack(value) ? value : this.otherStackPointer(value);
      this.reach(registers[register]);
    }
  }

  /** The walk goes on as if an `alloca` took nothing, and as if another stack were empty. */
  private otherStackPointer(value: Known): Known {
    if (isConstant(value)) {
      this.body.stackTops.add(value);
      return ENTRY_STACK;
    }
    const [row, restored] = [this.rowAt(this.at), this.describedDepth(even(this.next))];
    if (restored !== undefined && row !== this.rowAt(even(this.next)) && this.owns(even(this.next)))
      return ENTRY_STACK - restored;
    const hasCopy = this.depth > 0 && this.state.registers.filter(isOnStack).length > 1;
    const hasFramePointer = row ? row.register !== this.decoder.dwarfStackPointer : hasCopy;
    this.body.gaps.add(hasFramePointer ? 'dynamic-frame' : 'stack-switch');
    return this.get(this.decoder.stackPointer);
  }

  spoil(register: number): void {
    if (!isOnStack(this.get(register))) this.set(register, UNKNOWN);
  }

  load(address: Known, size: number): Known {
    if (!isOnStack(address)) return address < 0 ? UNKNOWN : this.memory.valueAt(address, size);
    // Not every store is seen, so a constant in the frame may be out of date.
    const value = this.state.slotAt(address);
    return isConstant(value) ? UNKNOWN : value;
  }

  store(address: Known, value: Known): void {
    this.state.store(address, value);
  }

  reach(address: Known): void {
    if (isOnStack(address)) this.body.frame = Math.max(this.body.frame, ENTRY_STACK - address);
  }

  call(target: Known, computed = false): void {
    const { at, depth, decoder, routines } = this;
    this.changeFlags();
    const isKnown = isConstant(target);
    const callee = isKnown ? routines.calledFrom(at, target, computed) : undefined;
    if (isKnown && !callee) return;
    if (callee?.piece && !computed && !routines.startingAt(target) && this.owns(even(target))) {
      // Thumb has `bl` for its only far jump. In assembler it may also be a call of a local routine.
      this.set(decoder.linkRegister, RETURN_ADDRESS);
      this.goTo(target);
      if (this.isCompiled) this.stop();
    } else {
      this.called = { depth, callee, isTail: false, computed };
      this.sites.set(at, this.called);
    }
    const name = callee?.name ?? '';
    if (!decoder.saveHelpers?.test(name)) for (const register of decoder.scratch) this.set(register, UNKNOWN);
    if (decoder.switchHelpers?.test(name)) this.jumpByTable();
    else this.callStates.set(depth, this.state);
  }

  jump(target: Known, computed = false): void {
    const link = this.get(this.decoder.linkRegister);
    // `mov lr, pc` and a jump make a call.
    if (computed && isConstant(link) && even(link) === even(this.next) && target !== link) {
      this.call(target, true);
      return;
    }
    this.stop();
    if (target === RETURN_ADDRESS || (computed && isConstant(target) && target >= EXCEPTION_RETURN)) this.leave();
    else if (isConstant(target)) this.jumpTo(target, computed);
    else if (isSample(target) && this.isCase(even(target))) this.jumpByTable();
    else this.leaveFor(undefined, true);
  }

  private jumpTo(target: number, computed: boolean): void {
    const { routines, at } = this;
    const isOwn = this.owns(even(target)) && even(target) !== at;
    const callee = isOwn ? this.routine : routines.calledFrom(at, target, computed);
    // A branch with no relocation of its own leads to a stub only to get round an erratum, and comes back.
    const isFunction = !callee?.piece || routines.startingAt(target) || callee.name.endsWith(' (stub)');
    if (callee) this.goTo(target, isFunction ? callee : undefined, computed);
    else this.leave();
  }

  /** A table of cases leads into the function, and a table of functions out of it. No compiler leaves with a frame in place. */
  private isCase(sample: number): boolean {
    return (
      (this.owns(sample) && sample !== even(this.routine.entry) && !this.routine.isStub) ||
      (this.isCompiled && this.depth > 0)
    );
  }

  jumpThrough(address: Known): void {
    const value = this.state.slotAt(address);
    const isPopped = isOnStack(address) && address < this.get(this.decoder.stackPointer);
    if (isPopped && !isConstant(value) && (this.isCompiled || address >= ENTRY_STACK)) this.leave();
    else this.jump(isPopped ? value : this.load(address, 4), true);
  }

  jumpByTable(): void {
    this.switches.set(this.at, this.state);
    this.sites.delete(this.at + 1);
    this.stop();
  }

  leave(): void {
    this.body.returns = true;
    this.stop();
  }

  stop(): void {
    this.goesOn = false;
  }

  mayGoOn(): void {
    this.goesOn = true;
  }

  /** Compiled code has its constants folded already, and may have cases that are entered with other values. */
  changeFlags(holds?: number): void {
    this.state.condition = this.isCompiled || this.switches.size > 0 ? undefined : holds;
  }

  useFloat(): void {
    this.body.usesFloat = true;
  }

  switchStacks(): void {
    this.body.gaps.add('stack-switch');
  }
}
