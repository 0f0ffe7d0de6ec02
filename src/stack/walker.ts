// Follows every path through one function, to learn its frame, and the depth of the stack at each of its calls.
//
// Call frame information alone would not do. It stops following the stack pointer once there is a frame pointer, it
// often leaves out the epilogue before a tail call, and in assembler it says whatever its author thought of. So the
// depth comes from the instructions. The descriptions vouch for it, and tell where the instructions cannot: that a
// call does not return, or how deep the stack is at a case of a switch.

import {
  type Decoder,
  ENTRY_STACK,
  isConstant,
  isOnStack,
  isSample,
  type Known,
  plus,
  RETURN_ADDRESS,
  UNKNOWN,
  type Walk,
} from '../model/calls';
import { Annotations } from './annotations';
import { type Body, emptyBody, mayReturn, type Site } from './body';
import { isSlots, type Memory } from './memory';
import type { Routine, Routines } from './routines';
import { State } from './state';

export interface Program {
  readonly memory: Memory;
  readonly routines: Routines;
  readonly decoder: Decoder;
  /** For functions that have been asked about, whether they are sure never to return. */
  readonly endless: Map<Routine, boolean>;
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

/** Each question may lead to others, about the function's own callees. */
const DEEPEST_QUESTION = 12;

function isEndless(routine: Routine, program: Program, level: number): boolean {
  const { endless } = program;
  if (!endless.has(routine) && level < DEEPEST_QUESTION) {
    endless.set(routine, false);
    const body = new Walker(routine, program, level + 1).run();
    endless.set(routine, !mayReturn(body) && !body.gaps.has('no-code') && !body.gaps.has('stack-switch'));
  }
  return endless.get(routine) === true;
}

class Walker implements Walk {
  private readonly body = emptyBody();
  private readonly memory: Memory;
  private readonly routines: Routines;
  private readonly decoder: Decoder;
  private readonly said: Annotations;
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
  /** The depth on entry. */
  private readonly pushed: number;
  /** The greatest depth at which the frame is used through a pointer. */
  private exposed: number | undefined;

  // Of the instruction at hand.
  private state!: State;
  private at = 0;
  private next = 0;
  private goesOn = true;
  private called: Site | undefined;

  constructor(
    private readonly routine: Routine,
    private readonly program: Program,
    private readonly level = 0,
  ) {
    const { memory, routines, decoder } = program;
    [this.memory, this.routines, this.decoder] = [memory, routines, decoder];
    this.said = new Annotations(memory, decoder);
    this.pushed = decoder.pushedByCall ?? 0;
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
    this.isCompiled = memory.isCompiled(piece, this.plain(entry));
    this.hasStrayCode =
      this.isCompiled && (file.mayHaveSection('.gcc_except_table') || file.mayHaveSection('.ARM.extab'));
    this.state = new State(new Array(decoder.registerCount).fill(UNKNOWN));
    this.state.registers[decoder.stackPointer] = ENTRY_STACK;
    this.link();
    decoder.enter?.(piece.input, this);
    this.follow({ address: entry, state: this.state });
    if (this.hasStrayCode || this.switches.size > 0) for (const part of this.parts) this.sweep(part);

    for (const site of this.sites.values()) {
      body.sites.push(site);
      // A case of a switch may lie between a call and the instruction that loaded its address.
      if (site.computed && this.switches.size > 0) body.sites.push({ ...site, callee: undefined });
    }
    if (this.exposed !== undefined && body.sites.every(({ isTail }) => isTail))
      body.frame = Math.max(body.frame, this.exposed + (decoder.redZone ?? 0));
    this.compareWithDescription();
    return body;
  }

  /** Puts the return address where a call does. */
  private link(): void {
    const { stackPointer, linkRegister } = this.decoder;
    this.set(linkRegister, RETURN_ADDRESS);
    this.set(stackPointer, this.get(stackPointer) - this.pushed);
    if (this.pushed > 0) this.store(this.get(stackPointer), RETURN_ADDRESS);
  }

  private plain(address: number): number {
    return this.routines.plain(address);
  }

  /** The user cannot rebuild a library or a stub with `-g`, so there the instructions must do. */
  private compareWithDescription(): void {
    const { body, routine, pushed } = this;
    const base = this.said.describedDepth(this.plain(routine.entry));
    if (!this.said.rowAt(this.plain(routine.entry))) {
      const { isCompiled, archive, path } = routine.piece!.input.file;
      if (body.frame > pushed && isCompiled && !archive && !START_FILE.test(path))
        body.gaps.add('no-frame-information');
    } else if (base !== undefined) {
      for (const address of this.reached)
        if (this.owns(address))
          body.frame = Math.max(body.frame, (this.said.describedDepth(address) ?? 0) - base + pushed);
    }
  }

  private depthIn({ registers }: State): number {
    return ENTRY_STACK - registers[this.decoder.stackPointer];
  }

  private get depth(): number {
    return this.depthIn(this.state);
  }

  /** It holds more than its return address. */
  private get hasFrame(): boolean {
    return this.depth > this.pushed;
  }

  /** The stack is as a callee would expect it. */
  private get mayLeave(): boolean {
    return this.depth >= 0 && !this.hasFrame;
  }

  private owns(address: number): boolean {
    return this.parts.some(({ entry, end }) => address >= this.plain(entry) && address < end);
  }

  /** No branch names the cases of a switch, or the places where an exception lands. They are what is left unreached. */
  private sweep({ entry, end }: Routine): void {
    const origins = new Map([...this.switches.values()].map((state) => [this.depthIn(state), state]));
    const isDescribed = this.said.rowAt(this.plain(entry)) !== undefined;
    for (let address = entry; this.plain(address) < end; ) {
      const at = this.plain(address);
      // What follows the description is no code, as with PowerPC's traceback tables.
      if (isDescribed && this.isCompiled && !this.said.rowAt(at)) break;
      const instruction = this.said.isCode(at) ? this.decoder.inspect(address) : undefined;
      if (instruction && !instruction.isPadding && !this.reached.has(at)) {
        const described = this.said.describedDepth(at) ?? -1;
        const states = origins.size > 0 ? origins : this.callStates;
        const origin =
          origins.get(described) ?? this.callStates.get(described) ?? states.get(Math.max(...states.keys()));
        if (origin) this.follow({ address, state: origin.blurred() }, true);
      }
      address += instruction?.length ?? (address & 1 ? 2 : (this.decoder.alignment ?? 4));
    }
  }

  private follow(first: Path, isStray = false): void {
    for (let path: Path | undefined = first; path; path = this.paths.pop() ?? this.afterCalls.pop())
      this.step(path, isStray);
  }

  private step(path: Path, isStray: boolean): void {
    const { address } = path;
    this.at = this.plain(address);
    if (!this.said.isCode(this.at)) {
      // Data may follow a call that never returns, or end the function. Any other is an instruction written as `.word`.
      const isLast = this.reached.size > 0 && this.said.dataEnd(this.at) >= (this.routines.around(this.at)?.end ?? 0);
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
    if (isPadding && this.routines.isAbsentAt(this.at)) this.mayNotReturn();
    this.decoder.execute(address, this);
    if (this.goesOn) this.goOn(this.called, isStray);
  }

  private mayNotReturn(): void {
    this.called = { depth: this.depth, callee: undefined, isTail: false };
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
    const cannotReturn = call && (this.isCompiled || this.said.describedDepth(this.at) === depth);
    if (!cannotReturn) this.body.gaps.add('dynamic-frame');
    return undefined;
  }

  private goOn(call: Site | undefined, isStray: boolean): void {
    const { at, next, state, depth } = this;
    // With no description to say that a call does not return, the callee must.
    if (call?.callee && !call.computed && !this.said.rowAt(at) && isEndless(call.callee, this.program, this.level))
      return;
    const host = this.parts.find(({ entry, end }) => at >= this.plain(entry) && at < end) ?? this.routines.around(at);
    if (host ? this.plain(next) >= host.end : this.routines.startingAt(next)) {
      if (!isStray) this.runOffEnd(call);
      return;
    }
    const described = call && this.said.describedDepth(this.plain(next));
    if (described !== undefined && described !== depth && this.said.describedDepth(at) === depth)
      this.hasStrayCode = true;
    else (call ? this.afterCalls : this.paths).push({ address: next, state, call });
  }

  /** Assembler may run on into the next function. Compiled code ends so only where it is never reached. */
  private runOffEnd(call: Site | undefined): void {
    const { at, next, memory } = this;
    const piece = memory.pieceAt(at)!;
    if (!this.said.isCode(this.plain(next))) return;
    const staysInPiece = this.plain(next) < piece.end;
    if (call && this.hasFrame && this.said.rowAt(at)) return;
    if (/^\.(init|fini)$/.test(piece.input.name)) this.goTo(next);
    else if (memory.isCompiled(piece, at)) {
      if (!call && this.mayLeave && staysInPiece) this.goTo(next);
    } else if (!call) this.goTo(next);
    else if (staysInPiece) this.leaveFor(this.routines.at(next), false, call.callee);
  }

  /** With a frame in place, the code there is a part of this function, whatever its name. */
  private goTo(target: number, callee = this.routines.startingAt(target), computed = false): void {
    const isOwn = callee === this.routine || this.owns(this.plain(target));
    if (callee && !isOwn && (this.mayLeave || !callee.piece)) this.leaveFor(callee, computed);
    else this.paths.push({ address: target, state: this.state.copy() });
  }

  private leaveFor(callee: Routine | undefined, computed: boolean, after?: Routine): void {
    this.sites.set(this.at + 1, { depth: this.depth - this.pushed, callee, isTail: true, computed, after });
  }

  get(register: number): Known {
    return this.state.registers[register];
  }

  set(register: number, value: Known): void {
    const { registers } = this.state;
    if (register !== this.decoder.stackPointer) registers[register] = value;
    else {
      registers[register] = isOnStack(value) ? this.withinStack(value) : this.otherStackPointer(value);
      this.reach(registers[register]);
    }
  }

  /** Start-up code may load the bottom of its stack, and then add the size. */
  private withinStack(value: Known): Known {
    const { stackTops } = this.body;
    if (value <= ENTRY_STACK || this.depth !== 0 || stackTops.size !== 1) return value;
    const [bottom] = stackTops;
    stackTops.clear();
    return this.otherStackPointer(plus(bottom, value - ENTRY_STACK));
  }

  /** The walk goes on as if an `alloca` took nothing, and as if another stack were empty. */
  private otherStackPointer(value: Known): Known {
    if (isConstant(value)) {
      this.body.stackTops.add(value);
      return ENTRY_STACK;
    }
    const [row, restored] = [this.said.rowAt(this.at), this.said.describedDepth(this.plain(this.next))];
    if (restored !== undefined && row !== this.said.rowAt(this.plain(this.next)) && this.owns(this.plain(this.next)))
      return ENTRY_STACK - restored;
    const hasCopy = this.hasFrame && this.state.registers.filter(isOnStack).length > 1;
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

  exposeFrame(): void {
    this.exposed = Math.max(this.exposed ?? 0, this.depth);
  }

  boundAt(slot: Known): Known {
    const piece = isConstant(slot) ? this.memory.pieceAt(slot) : undefined;
    return piece && isSlots(piece) && this.routines.symbolAt(this.at) ? this.load(slot, 4) >>> 0 : UNKNOWN;
  }

  call(target: Known, computed = false): void {
    const { at, depth, decoder, routines } = this;
    this.changeFlags();
    const isKnown = isConstant(target);
    const callee = isKnown ? routines.calledFrom(at, target, computed) : undefined;
    if (isKnown && !callee) return;
    if (callee?.piece && !computed && !routines.startingAt(target) && this.owns(this.plain(target))) {
      // Thumb has `bl` for its only far jump. In assembler it may also be a call of a local routine.
      this.link();
      this.goTo(target);
      this.set(decoder.stackPointer, ENTRY_STACK - depth);
      if (this.isCompiled || target === this.next) this.stop();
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
    if (computed && isConstant(link) && this.plain(link) === this.plain(this.next) && target !== link) {
      this.call(target, true);
      return;
    }
    this.stop();
    if (target === RETURN_ADDRESS || (computed && isConstant(target) && target >= EXCEPTION_RETURN)) this.leave();
    else if (isConstant(target)) this.jumpTo(target, computed);
    else if (isSample(target) && this.isCase(this.plain(target))) this.jumpByTable();
    else this.leaveFor(undefined, true);
  }

  private jumpTo(target: number, computed: boolean): void {
    const { routines, at } = this;
    const isOwn = this.owns(this.plain(target)) && this.plain(target) !== at;
    const callee = isOwn ? this.routine : routines.calledFrom(at, target, computed);
    // A branch with no relocation of its own leads to a stub only to get round an erratum, and comes back.
    const isFunction = !callee?.piece || routines.startingAt(target) || callee.name.endsWith(' (stub)');
    if (callee) this.goTo(target, isFunction ? callee : undefined, computed);
    else this.leave();
  }

  /** A table of cases leads into the function, and a table of functions out of it. No compiler leaves with a frame in place. */
  private isCase(sample: number): boolean {
    return (
      (this.owns(sample) && sample !== this.plain(this.routine.entry) && !this.routine.isStub) ||
      (this.isCompiled && this.hasFrame)
    );
  }

  jumpThrough(address: Known): void {
    const value = this.state.slotAt(address);
    const isPopped = isOnStack(address) && address < this.get(this.decoder.stackPointer);
    // Where a call pushes the return address, its place is certain.
    const mayBeSaved = address >= ENTRY_STACK - this.pushed || (this.isCompiled && this.pushed === 0);
    if (isPopped && !isConstant(value) && mayBeSaved) this.leave();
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

  leaveHandler(): void {
    this.body.isHandler = true;
    this.leave();
  }

  installHandler(address: Known): void {
    if (isConstant(address)) this.body.handlers.add(address);
  }

  trap(): void {
    if (this.owns(this.plain(this.next))) this.mayNotReturn();
    else this.stop();
  }

  giveUp(): void {
    this.body.gaps.add('no-code');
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
