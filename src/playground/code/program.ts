// A finished link as something to read: its code cut into routines, and how to read the bytes at each address.
//
// Nothing in ARM's bytes says whether they are ARM code, Thumb code or a constant among the code. The assembler marks each
// change with a *mapping symbol*, `$a`, `$t` or `$d`. AArch64 and RISC-V do the same with `$x` and `$d`.

import { ascending, viewOf } from '../../base/bytes';
import { countWhile } from '../../base/search';
import { toUnicode } from '../../base/text';
import type { LinkRecord } from '../../explain/record';
import { type FinishedElf, type FinishedSection, readFinishedElf } from '../../images/finished-elf';
import { fileName } from '../../report/page/format';
import { INSTRUCTION_SETS, type InstructionSet, type State, stateFor } from './instruction-sets';
import { type Label, Names, withOffset } from './names';

/** From one label in a section of code to the next. */
export interface Routine {
  name: string;
  address: bigint;
  bytes: Uint8Array;
  /** In the record's `inputs`, and how far into that it starts. */
  input: number;
  offset: number;
  /** It is a veneer, a stub or a part of the PLT. */
  generated: boolean;
}

interface Mark {
  address: bigint;
  state: State;
}

export class Program {
  /** By address. */
  readonly routines: Routine[];
  readonly names: Names;
  /** BE8 has big-endian data and objects, and the linker reverses the bytes of each instruction. */
  readonly hasLittleCode: boolean;
  private readonly elf: FinishedElf;
  private readonly sections: Map<string, FinishedSection>;
  private readonly set: Partial<InstructionSet>;
  /** Where no mapping symbol says otherwise. */
  private readonly usual: State;
  /** By the name of the section, since overlays share addresses. */
  private readonly marks = new Map<string | undefined, Mark[]>();

  constructor(
    readonly record: LinkRecord,
    private readonly bytes: Uint8Array,
  ) {
    const state = stateFor(record.target);
    this.set = state === 'data' ? {} : INSTRUCTION_SETS[state];
    const { littleFlag = 0, second } = this.set;
    this.elf = readFinishedElf(bytes);
    this.sections = new Map(this.elf.sections.map((section) => [toUnicode(section.name), section]));
    this.hasLittleCode = record.littleEndian || (viewOf(bytes).getUint32(36) & littleFlag) !== 0;
    // `-s` and `-x` take the mapping symbols away.
    const usesSecond =
      second && (this.elf.entry & 1n || record.relocations?.some(({ type }) => type.includes(second.inRelocations)));
    this.usual = usesSecond ? second.state : state;
    this.findMarks(state);
    this.names = new Names(record, this.elf, bytes, this.describedFunctions());
    this.routines = this.cutIntoRoutines();
  }

  routineAt(address: bigint): Routine | undefined {
    const routine = this.routines[countWhile(this.routines, (each) => each.address <= address) - 1];
    return routine && address - routine.address < routine.bytes.length ? routine : undefined;
  }

  nameOf(address: bigint): string | undefined {
    const routine = this.routineAt(address);
    return routine ? withOffset(routine.name, address - routine.address) : this.names.nameOf(address);
  }

  /** Where in a routine each state starts. The first is at 0. */
  statesIn({ input, address, bytes }: Routine): { offset: number; state: State }[] {
    const section = this.sectionOf(input)!;
    const marks = this.marks.get(section.name) ?? [];
    const [first, end] = [0, bytes.length - 1].map((at) =>
      countWhile(marks, (it) => it.address <= address + BigInt(at)),
    );
    const usual = section.flags & (this.set.foreignFlag ?? 0) ? 'data' : this.usual;
    return [
      { offset: 0, state: marks[first - 1]?.state ?? usual },
      ...marks.slice(first, end).map((mark) => ({ offset: Number(mark.address - address), state: mark.state })),
    ];
  }

  /** A word among the code. */
  wordAt(address: bigint): bigint | undefined {
    const routine = this.routineAt(address);
    const at = Number(address - (routine?.address ?? 0n));
    if (!routine || at + 4 > routine.bytes.length) return undefined;
    return BigInt(viewOf(routine.bytes).getUint32(at, this.record.littleEndian));
  }

  private sectionOf(input: number): FinishedSection | undefined {
    const { sections, inputs } = this.record;
    const { name, loaded } = sections[inputs[input].section!];
    return loaded ? this.sections.get(name) : undefined;
  }

  private findMarks(own: State): void {
    const { second } = this.set;
    const states: Record<string, State> = second ? { a: own, t: second.state, d: 'data' } : { x: own, d: 'data' };
    for (const { name, value, section } of this.elf.symbols().sort((a, b) => ascending(a.value, b.value))) {
      const state = /^\$[atxd](\.|rv|$)/.test(name) && states[name[1]];
      if (!state) continue;
      if (!this.marks.has(section)) this.marks.set(section, []);
      this.marks.get(section)!.push({ address: value, state });
    }
  }

  /** In the first ABI of 64-bit PowerPC, a function's symbol is at a descriptor in `.opd`, which points at the code. */
  private describedFunctions(): Label[] {
    const { symbols, sections, littleEndian } = this.record;
    const table = this.sections.get('.opd');
    return symbols.flatMap(({ name, demangled, address, section }) => {
      const at = table && sections[section ?? -1]?.name === '.opd' ? Number(BigInt(address!) - table.address) : -1;
      if (at < 0 || at + 8 > table!.size) return [];
      return {
        name: demangled ?? name,
        address: viewOf(this.bytes).getBigUint64(table!.offset + at, littleEndian),
        size: 0,
      };
    });
  }

  private cutIntoRoutines(): Routine[] {
    const { inputs, files } = this.record;
    const labelsIn = new Map<number | undefined, Label[]>(inputs.map((_, input) => [input, []]));
    for (const label of this.names.labels) labelsIn.get(label.input)?.push(label);
    const routines = inputs.flatMap(({ kind, name, address, size, file }, input) => {
      const section = kind === 'code' ? this.sectionOf(input) : undefined;
      if (!section) return [];
      const start = BigInt(address!);
      const generated = files[file].generated ?? false;
      const from = section.offset + Number(start - section.address);
      const whole = this.bytes.subarray(from, from + size);
      const unnamed = { name: generated ? name : `${fileName(files[file])}(${name})`, address: start };
      return [unnamed, ...labelsIn.get(input)!].map(({ name, address }, i, all) => {
        const [offset, end] = [address, all[i + 1]?.address ?? start + BigInt(size)].map((it) => Number(it - start));
        return { name, address, bytes: whole.subarray(offset, end), input, offset, generated };
      });
    });
    return routines.filter(({ bytes }) => bytes.length > 0).sort((a, b) => ascending(a.address, b.address));
  }
}
