// The procedure linkage table (psABI, "Procedure Linkage Table"). An entry jumps through a slot in `.got.plt`. At
// first the slot leads back into the entry, which pushes its number and goes by way of the table's header to the
// loader, so that a function is looked up only when it is first called. There are three other homes for entries:
//
//   .plt.got   for a function that has a GOT entry anyway. That is filled in at start-up, so one jump will do.
//   .iplt      for the indirect functions of a static program, whose start-up code fills in the slots.
//   .plt.sec   with indirect branch tracking (IBT), under which a jump through a slot must land on an `endbr64`.
//              An entry would need two of those. So it is split: the jump is here, and the lazy half in `.plt`.
//
// Thread-local descriptors follow the slots, and are filled in lazily too.

import { TWO_32, viewOf } from '../../base/bytes';
import { fail } from '../../base/diagnostic';
import { DF_BIND_NOW } from '../../elf/constants';
import type { Tag } from '../../linkage/abi';
import type { Needs } from '../../linkage/needs';
import { CONSTANT, grow, type LoaderRelocations, WRITABLE } from '../../linkage/sections';
import type { Tables } from '../../linkage/tables';
import type { Layout } from '../../model/layout';
import { emitting, sizing } from '../../model/phases';
import { CODE, type InputSection } from '../../model/section';
import type { Site } from '../../model/site';
import { type Code, code } from './code';
import { R_TLSDESC, WORD } from './numbers';
import { PltUnwinding } from './unwind';

const [DT_TLSDESC_PLT, DT_TLSDESC_GOT] = [0x6ffffef6, 0x6ffffef7];
const [DT_PLT, DT_PLT_SIZE, DT_PLT_ENTRY] = [0x70000000, 0x70000001, 0x70000003];

const [LAND, PUSH_FROM, JUMP_THROUGH, PUSH, JUMP] = ['f3 0f 1e fa', 'ff 35 ....', 'ff 25 ....', '68 ....', 'e9 ....'];
const HEADER = code(`${PUSH_FROM} ${JUMP_THROUGH} 0f 1f 40 00`);
const LAZY_DESCRIPTOR = code(`${LAND} ${PUSH_FROM} ${JUMP_THROUGH}`);

interface Style {
  /** An entry of `.plt`. Its last two operands are its number, and the way to the header. */
  lazy: Code;
  /** Where in that the slot leads at first. */
  resumesAt: number;
  /** An entry of any other table. */
  jump: Code;
}

const PLAIN: Style = {
  lazy: code(`${JUMP_THROUGH} ${PUSH} ${JUMP}`),
  resumesAt: 6,
  jump: code(`${JUMP_THROUGH} 66 90`),
};
const TRACKED: Style = {
  lazy: code(`${LAND} ${PUSH} ${JUMP} 66 90`),
  resumesAt: 0,
  jump: code(`${LAND} ${JUMP_THROUGH} 66 0f 1f 44 00 00`),
};

export type Spot = readonly [section: InputSection, offset: number];

/** How far `to` lies past the start of `from`. */
export const distance = (from: { low: number; high: number }, [to, offset]: Spot): number =>
  ((to.high - from.high) | 0) * TWO_32 + to.low - from.low + offset;

/** Writes code. An operand is a number, or a spot that the instruction measures from its own end. */
function write([section, offset]: Spot, { bytes, operands }: Code, ...values: (number | Spot)[]): void {
  const { data } = section;
  data.set(bytes, offset);
  values.forEach((value, i) => {
    const end = offset + operands[i] + 4;
    const operand = typeof value === 'number' ? value : distance(section, value) - end;
    if (operand !== (operand | 0)) {
      fail('relocation-out-of-range', `PC-relative offset overflow in PLT entry, at ${section.name}+${offset}`, {
        notes: ['The PLT must lie within 2 GiB of the GOT.'],
      });
    }
    viewOf(data).setInt32(end - 4, operand, true);
  });
}

export const refuseDiscarded = (section: InputSection): never =>
  fail('discarded-section', `discarded output section: \`${section.name}'`, {
    notes: ['The code needs this table. Give it a place in the script.'],
    subject: { kind: 'discarded', section },
  });

/** An entry that has a slot of its own. */
export interface Entry {
  /** In `.plt` or `.iplt`. */
  readonly code: Spot;
  readonly slot: Spot;
}

export class Plt {
  /** `.plt`, in a dynamic link. */
  section: InputSection | undefined = undefined;
  /** `.got.plt`. */
  slots!: InputSection;
  /** `.iplt` and `.igot.plt`, in a fixed program. */
  indirect: { code: InputSection; slots: InputSection } | undefined = undefined;
  readonly entries = new Map<Needs, Entry>();
  private style = PLAIN;
  private eager: InputSection | undefined = undefined;
  private split: InputSection | undefined = undefined;
  private readonly eagerEntries: Needs[] = [];
  private unwinding: PltUnwinding | undefined = undefined;
  private readonly descriptors = new Map<Needs, { number: number; filled: boolean }>();
  /** The routine that descriptors lead to at first, and the word in `.got` that it jumps through. */
  private lazy: [code: Spot, word: Spot] | undefined = undefined;

  constructor(private readonly tables: Tables) {}

  addSection(): InputSection {
    this.section = this.tables.sections.add('.plt', CONSTANT | CODE, 16);
    return this.section;
  }

  /** All files are loaded, and it is known whether their code tracks branches. */
  addOtherSections(tracked: boolean): void {
    const { sections, binding, link } = this.tables;
    this.style = tracked ? TRACKED : PLAIN;
    const addCode = (name: string): InputSection => sections.add(name, CONSTANT | CODE, 1);
    if (binding.positionIndependent) sections.relocationsFor('.ifunc');
    else {
      const code = addCode('.iplt');
      sections.relocationsFor('.iplt');
      this.indirect = { code, slots: sections.add('.igot.plt', WRITABLE) };
    }
    if (this.section === undefined) return;
    this.eager = addCode('.plt.got');
    this.split = tracked ? addCode('.plt.sec') : undefined;
    for (const table of [this.eager, this.split]) if (table) sizing(table).alignment = this.style.jump.bytes.length;
    this.descriptorTable();
    if (link.options.linkerUnwindInfo)
      this.unwinding = new PltUnwinding(this.tables, this.section, this.eager, this.split);
  }

  private startTable(): InputSection | undefined {
    if (this.section) sizing(this.section).size ||= HEADER.bytes.length;
    return this.section;
  }

  private addJump(needs: Needs, table: InputSection): void {
    const { length } = this.style.jump.bytes;
    needs.plt = table;
    needs.pltOffset = grow(table, length);
    sizing(table).alignment = length;
    this.tables.redirects = true;
  }

  /** The caller makes room for the slot's relocation. */
  addEntry(needs: Needs): void {
    const table = this.startTable();
    if (table === undefined) {
      const { code, slots } = this.indirect as NonNullable<Plt['indirect']>;
      this.addJump(needs, code);
      this.entries.set(needs, { code: [code, needs.pltOffset], slot: [slots, grow(slots, WORD)] });
      return;
    }
    needs.plt = table;
    needs.pltOffset = grow(table, this.style.lazy.bytes.length);
    this.entries.set(needs, { code: [table, needs.pltOffset], slot: [this.slots, grow(this.slots, WORD)] });
    if (this.split) this.addJump(needs, this.split);
  }

  /** An entry that jumps through the symbol's GOT entry. */
  addEagerEntry(needs: Needs): void {
    this.startTable();
    this.addJump(needs, this.eager as InputSection);
    this.eagerEntries.push(needs);
  }

  addDescriptor(needs: Needs): void {
    this.descriptors.set(needs, { number: this.descriptors.size, filled: false });
    this.descriptorTable().reserve();
  }

  private descriptorTable(): LoaderRelocations {
    const { sections, link } = this.tables;
    return sections.relocationsFor(link.options.gnu.x86DescriptorsHaveOwnTable ? '.tls' : '.plt');
  }

  /** All entries are known. */
  close(layout: Layout): void {
    const { tables, descriptors, style } = this;
    grow(this.slots, 2 * WORD * descriptors.size);
    const table = descriptors.size > 0 && !(tables.link.options.dynamic.flags & DF_BIND_NOW) && this.startTable();
    if (table) {
      const got = tables.needGot().section;
      this.lazy = [
        [table, grow(table, LAZY_DESCRIPTOR.bytes.length)],
        [got, grow(got, WORD)],
      ];
    }
    this.unwinding?.size(layout, (style.lazy.operands.at(-2) as number) + 4);
  }

  /** A symbol's descriptor. Its relocation is made on first use. */
  descriptorFor(site: Site, needs: Needs | undefined): Spot | undefined {
    const { tables, slots, descriptors } = this;
    const descriptor = needs && descriptors.get(needs);
    if (descriptor === undefined) return undefined;
    const offset = slots.size - 2 * WORD * (descriptors.size - descriptor.number);
    if (!descriptor.filled) {
      descriptor.filled = true;
      const symbol = Math.max(0, site.global?.dynamicIndex ?? 0);
      const place = tables.sections.place(slots, offset);
      this.descriptorTable().add(place, R_TLSDESC, symbol, symbol ? 0 : tables.inBlock(site.S));
    }
    return [slots, offset];
  }

  tags(): Tag[] {
    const tag = (number: number, [section, offset]: Spot): Tag => [number, () => section.vma + BigInt(offset)];
    return this.lazy ? [tag(DT_TLSDESC_PLT, this.lazy[0]), tag(DT_TLSDESC_GOT, this.lazy[1])] : [];
  }

  /** For `-z mark-plt`: where the entries that jump through slots are. */
  marks(): Tag[] {
    const table = this.split ?? this.section;
    if (!table?.size) return [];
    return [
      [DT_PLT, () => table.vma],
      [DT_PLT_SIZE, () => table.size],
      [DT_PLT_ENTRY, () => this.style.lazy.bytes.length],
    ];
  }

  /** The halves of the address of an entry's jump. */
  jumpOf({ plt, pltOffset }: Needs): [low: number, high: number] {
    const { low, high } = plt as InputSection;
    return [low + pltOffset + this.style.jump.operands[0] - 2, high];
  }

  /** `number` is that of the slot's relocation. Without one the slot stays 0, and the lazy half is never run. */
  writeEntry(needs: Needs, number: number | undefined): void {
    const { style, section } = this;
    const { code, slot } = this.entries.get(needs) as Entry;
    if (needs.plt !== section) write([needs.plt as InputSection, needs.pltOffset], style.jump, slot);
    if (section) {
      const lazyHalf = number === undefined ? [] : [number, [section, 0] as const];
      write(code, style.lazy, ...(this.split ? [] : [slot]), ...lazyHalf);
    }
    if (number !== undefined)
      this.tables.sections.setWord(...slot, code[0].low + code[1] + style.resumesAt, code[0].high);
  }

  /** All but the entries that have slots. */
  writeRest(): void {
    const { section, slots, lazy, style, tables } = this;
    for (const { plt, pltOffset, got, global } of this.eagerEntries) {
      // Quirk: the entry of a weak function that stays 0, which is not to be called, is off by one.
      const offset = got + Number(tables.binding.staysZero(global));
      write([plt as InputSection, pltOffset], style.jump, [tables.needGot().section, offset]);
    }
    if (section?.size && section.discarded) refuseDiscarded(section);
    if (section?.size) write([section, 0], HEADER, [slots, WORD], [slots, 2 * WORD]);
    if (lazy) write(lazy[0], LAZY_DESCRIPTOR, [slots, WORD], lazy[1]);
    this.unwinding?.locate();
    for (const table of [this.eager, this.split, section]) {
      const { bytes } = table === section ? style.lazy : style.jump;
      if (table?.placed && table.output) emitting(table.output).tableEntrySize = bytes.length;
    }
  }
}
