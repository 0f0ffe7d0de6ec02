// A routine as the linker left it, with what the compiler wrote beside each place that the linker changed.

import { ascending } from '../../base/bytes';
import { countWhile } from '../../base/search';
import { hex } from '../../base/text';
import type { RecordRelaxation, RecordRelocation } from '../../explain/record';
import type { Disassembler, Instruction } from './disassembler';
import type { State } from './instruction-sets';
import { type Pointing, withPointers } from './pointers';
import type { Program, Routine } from './program';

export interface Line extends Pointing {
  /** What it leads to, reads or holds, by name. */
  note?: string;
  /** Where that is, if it is code. */
  leadsTo?: bigint;
  /** Its symbol is undefined. */
  isBroken?: true;
}

/** One line, or a few that the linker wrote in place of a few others. */
export interface Passage {
  address: bigint;
  /** Empty if the linker deleted the code. */
  lines: Line[];
  /** Absent if these bytes are as they were. */
  before?: Instruction[];
  /** In the record's `relocations`. */
  relocations: number[];
  relaxations: RecordRelaxation[];
}

const bytesFrom = (digits: string): Uint8Array =>
  Uint8Array.from(digits.match(/../g) ?? [], (pair) => Number.parseInt(pair, 16));

const spelled = (lines: Instruction[]): string => lines.map(({ digits }) => digits).join();

type Note = Pick<Line, 'note' | 'leadsTo'>;
type Span = Pick<Instruction, 'address' | 'size'>;

const emptyPassage = (address: bigint): Passage => ({
  address,
  lines: [],
  before: [],
  relocations: [],
  relaxations: [],
});

/** One starts at each line, unless that would cut one of the spans in two. */
function passagesOver(lines: Instruction[], spans: Span[]): Passage[] {
  const inside = new Set<bigint>();
  for (const { address, size } of spans) for (let i = 1; i < size; i++) inside.add(address + BigInt(i));
  return lines.filter(({ address }) => !inside.has(address)).map(({ address }) => emptyPassage(address));
}

export class Listing {
  private readonly known = new Map<Routine, Passage[]>();
  private readonly relocationAt: Map<bigint, RecordRelocation>;

  constructor(
    readonly program: Program,
    readonly disassembler: Disassembler,
  ) {
    const filling = program.record.relocations?.filter(({ before }) => before !== '');
    this.relocationAt = new Map(filling?.map((each) => [BigInt(each.P), each]));
  }

  passagesOf(routine: Routine): Passage[] {
    if (!this.known.has(routine)) this.known.set(routine, this.compare(routine));
    return this.known.get(routine)!;
  }

  /** Bytes that may not be the program's, such as those in RAM or those that a relaxation replaced. */
  decode(bytes: Uint8Array, address: bigint, state: State): Line[] {
    return this.pointing(this.disassembler.read(bytes, address, state, this.program.record.littleEndian));
  }

  private read(routine: Routine, bytes: Uint8Array, hasLittleCode: boolean): Pointing[] {
    const { program, disassembler } = this;
    const instructions = program.statesIn(routine).flatMap(({ offset, state }, i, all) => {
      const little = state === 'data' ? program.record.littleEndian : hasLittleCode;
      return disassembler.read(
        bytes.subarray(offset, all[i + 1]?.offset),
        routine.address + BigInt(offset),
        state,
        little,
      );
    });
    return this.pointing(instructions);
  }

  private pointing(instructions: Instruction[]): Pointing[] {
    const { record, names } = this.program;
    return withPointers(instructions, record.addressBits, names.valueFor);
  }

  private unrelocated(routine: Routine): Instruction[] | undefined {
    const { record } = this.program;
    const { input, offset, bytes } = routine;
    const digits = record.unrelocated?.find((each) => each.input === input)?.bytes;
    if (digits === undefined) return undefined;
    return this.read(routine, bytesFrom(digits.slice(2 * offset, 2 * (offset + bytes.length))), record.littleEndian);
  }

  private compare(routine: Routine): Passage[] {
    const { record, hasLittleCode } = this.program;
    const { address: start, bytes, input, offset } = routine;
    const lines = this.read(routine, bytes, hasLittleCode);
    const old = this.unrelocated(routine) ?? lines;
    const spans = <T extends { input: number; offset: number }>(all: T[] = [], size: (each: T) => number) =>
      all.flatMap((each, index) =>
        each.input === input && each.offset >= offset && each.offset < offset + bytes.length
          ? { address: start + BigInt(each.offset - offset), size: size(each), index }
          : [],
      );
    const relocations = spans(record.relocations, ({ before }) => before.length / 2);
    const relaxations = spans(record.relaxations, ({ size }) => size);

    const passages = passagesOver(lines, [...old, ...relocations, ...relaxations]);
    const holding = ({ address }: { address: bigint }): Passage =>
      passages[countWhile(passages, (it) => it.address <= address) - 1];
    for (const line of old) holding(line).before!.push(line);
    for (const span of relocations) holding(span).relocations.push(span.index);
    for (const span of relaxations) if (span.size > 0) holding(span).relaxations.push(record.relaxations![span.index]);
    for (const line of lines) holding(line).lines.push(this.noted(line, holding(line).relocations));
    const deletions = relaxations
      .filter(({ size }) => size === 0)
      .map(({ address, index }) => ({ ...emptyPassage(address), relaxations: [record.relaxations![index]] }));
    return [...deletions, ...passages]
      .sort((a, b) => ascending(a.address, b.address))
      .map((passage) => ({ ...passage, before: this.written(passage, holding(passage).lines[0].state) }));
  }

  /** Relaxation comes before relocation, so what it replaced is older still. */
  private written({ address, before, lines, relaxations }: Passage, state: State): Instruction[] | undefined {
    const relaxed = bytesFrom(relaxations.map((each) => each.before).join(''));
    if (relaxed.length > 0) return this.decode(relaxed, address, state);
    return spelled(before!) === spelled(lines) ? undefined : before;
  }

  private noted(line: Pointing, indexes: number[]): Line {
    const relocations = indexes.map((i) => this.program.record.relocations![i]);
    const missing = relocations.find(({ unresolved }) => unresolved === 'undefined');
    if (missing) {
      // The linker has used 0, which is no address of anything.
      const text = line.state === 'data' || line.to?.role === 'jump' ? line.text.replace(/\S+$/, '?') : line.text;
      return { ...line, text, note: `${missing.symbol} is undefined`, isBroken: true };
    }
    const { note, leadsTo } = this.pointerNote(line);
    // Half an address, or an offset, has no name of its own.
    const own = relocations.find(({ P }) => BigInt(P) - line.address < line.size && BigInt(P) >= line.address);
    return { ...line, leadsTo, note: note ?? (own?.symbol.match(/^[^.]|^\.TOC/) ? `for ${own.symbol}` : undefined) };
  }

  private pointerNote({ to, state, size, address }: Pointing): Note {
    if (state === 'data') return size === 4 ? this.wordNote(address) : {};
    if (to === undefined) return {};
    if (to.role !== 'literal') return this.addressNote(to.address);
    const word = this.program.wordAt(to.address);
    const named = this.wordNote(to.address);
    return word === undefined ? {} : { ...named, note: `= ${named.note ?? hex(word)}` };
  }

  private addressNote(address: bigint): Note {
    const { program } = this;
    return { note: program.nameOf(address), leadsTo: program.routineAt(address) && address };
  }

  /** Any small number is an address in flash that starts at 0. So a word has a name only if the linker wrote it. */
  private wordNote(address: bigint): Note {
    const { program } = this;
    const { record, names } = program;
    const word = program.wordAt(address);
    const relocation = this.relocationAt.get(address);
    if (relocation?.unresolved === 'undefined') return { note: `${relocation.symbol} is undefined` };
    const isAddress = relocation ? !relocation.formula?.includes('-') : program.routineAt(address)?.generated;
    if (word === undefined || !isAddress) return {};
    const code = record.modeBit && program.routineAt(word & ~1n) ? word & ~1n : word;
    const note = this.addressNote(code);
    // Of several names for one address, the code means the one that it gives.
    return relocation && names.valueFor(relocation.symbol) === code ? { ...note, note: relocation.symbol } : note;
  }
}
