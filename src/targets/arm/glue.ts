// Glue: the two kinds of veneer that do not depend on distances, and so are made before layout.
//
// ARMv4 has no BX, which code for v4T uses for every return. The assembler marks each BX with
// R_ARM_V4BX. `--fix-v4bx` turns it into MOV PC, which cannot return to Thumb code.
// `--fix-v4bx-interworking` sends it to a veneer that runs BX only if the address is a Thumb one.
//
// The other kind lets ARM code enter a Thumb function where no ordinary veneer can be used: from the
// old ABI's R_ARM_PC24, and from another module's PLT on a processor without BLX.

import type { ExtraSymbol } from '../../model/capabilities';
import type { LinkFacts } from '../../model/link-facts';
import { resolving } from '../../model/phases';
import { noField, type RelocationKind, signed, table, word32, zero } from '../../model/relocation-kinds';
import { DEBUG, EXCLUDED, type InputSection } from '../../model/section';
import type { Site } from '../../model/site';
import type { GlobalSymbol } from '../../model/symbol';
import { mappingSymbol } from '../common/mapping';
import { arm, type Code, data, mappingSymbolsOf, sizeOf } from './code';
import type { Cpu } from './cpu';
import { armBranch } from './immediates';
import { isArmObject } from './mapping';
import { ARM, R_ARM_PC24, R_ARM_V4BX, THUMB } from './numbers';
import type { Settings } from './settings';
import { BX_SECTION, GLUE_SECTION, type Stubs } from './stubs';
import { LOAD_AND_EXCHANGE, LOAD_PC } from './veneer-kinds';

const PC = 15;
const CONDITION = 0xf0000000;

const returnThrough = (register: number): Code => [
  arm(0xe3100001 | (register << 16)), // tst   rN, #1
  arm(0x01a0f000 | register), // moveq pc, rN
  arm(0xe12fff10 | register), // bx    rN
];

const RELATIVE_GLUE: Code = [
  arm(0xe59fc004), // ldr ip, [pc, #4]
  arm(0xe08cc00f), // add ip, ip, pc
  arm(0xe12fff1c), // bx  ip
  data((to, here) => to - here),
];

export class Glue {
  private readonly returns = new Map<number, GlobalSymbol>();
  /** By the function that each leads to. */
  private readonly entries = new Map<GlobalSymbol, GlobalSymbol>();

  constructor(
    private readonly link: LinkFacts,
    private readonly settings: Settings,
    private readonly cpu: () => Cpu,
    private readonly stubs: Stubs,
  ) {}

  scan(met: (type: number) => boolean): void {
    if (!met(R_ARM_PC24) && !(this.settings.v4bx === 'veneer' && met(R_ARM_V4BX))) return;
    for (const file of this.link.files) {
      if (!isArmObject(file)) continue;
      for (const section of file.sections) {
        if (section.relocations.count > 0 && !(section.flags & (EXCLUDED | DEBUG))) this.scanSection(section);
      }
    }
  }

  private scanSection(section: InputSection): void {
    const { relocations, file } = section;
    const veneersForBx = this.settings.v4bx === 'veneer';
    for (let i = 0; i < relocations.count; i++) {
      const type = relocations.type(i);
      if (type === R_ARM_PC24) {
        const symbol = file.global(relocations.symbol(i));
        if (symbol?.mode === THUMB && !this.entries.has(symbol)) this.addEntry(symbol, symbol.name);
      } else if (type === R_ARM_V4BX && veneersForBx) {
        const register = (section.data[relocations.offset(i) + (file.little ? 0 : 3)] ?? PC) & 15;
        if (register === PC || this.returns.has(register)) continue;
        this.returns.set(
          register,
          this.stubs.reserve(BX_SECTION, sizeOf(returnThrough(register)), `__bx_r${register}`),
        );
      }
    }
  }

  private get entryCode(): Code {
    return this.settings.picVeneers ? RELATIVE_GLUE : this.cpu().blx ? LOAD_PC.code : LOAD_AND_EXCHANGE.code;
  }

  private addEntry(symbol: GlobalSymbol, name: string): GlobalSymbol {
    const entry = this.stubs.reserve(GLUE_SECTION, sizeOf(this.entryCode), `__${name}_from_arm`);
    this.entries.set(symbol, entry);
    return entry;
  }

  /** The ARM entry to a Thumb function, if it has one. */
  entryTo(symbol: GlobalSymbol | undefined): GlobalSymbol | undefined {
    return symbol && this.entries.get(symbol);
  }

  /** Makes a Thumb function's name stand for an ARM entry to it. The function itself becomes `__real_name`. */
  exportThumb(symbol: GlobalSymbol): void {
    const real = this.stubs.label(`__real_${symbol.name}`, symbol.section as InputSection, symbol.value);
    resolving(real).mode = THUMB;
    const entry = this.entries.get(symbol) ?? this.addEntry(symbol, symbol.name);
    this.entries.delete(symbol);
    this.entries.set(real, entry);
    resolving(symbol).moveTo(entry.section!, entry.value);
    resolving(symbol).mode = ARM;
  }

  write(): void {
    for (const [symbol, entry] of this.entries) this.stubs.writeAt(entry, this.entryCode, symbol.low | 1);
  }

  relocations(): RelocationKind[] {
    const keep = this.settings.v4bx === 'keep';
    const prepare = keep ? undefined : (site: Site): undefined => this.replaceBx(site);
    const addToAddend = (): void => {};
    return table({ R_ARM_V4BX: [R_ARM_V4BX, { value: zero, field: keep ? noField : word32, prepare, addToAddend }] });
  }

  private replaceBx(site: Site): undefined {
    const instruction = site.get32();
    const register = instruction & 15;
    const veneer = this.returns.get(register);
    if ((instruction & 0x0ffffff0) !== 0x012fff10) {
      site.error('bad-instruction', 'R_ARM_V4BX marks an instruction that is not BX');
    } else if (veneer === undefined) {
      site.set32((instruction & CONDITION) | 0x01a0f000 | register);
    } else {
      const offset = (veneer.low - site.P - 8) | 0;
      const { min, max } = signed(26);
      if (offset < min || offset > max) {
        const note = `a branch reaches 32 MB; place ${BX_SECTION} nearer, or use --fix-v4bx`;
        site.error('relocation-out-of-range', `relocation truncated to fit: R_ARM_V4BX against \`${veneer.name}'`, [
          note,
        ]);
      }
      site.set32(armBranch.set((instruction & CONDITION) | 0x0a000000, offset));
      // Written only now, because GNU ld leaves zeros in a veneer whose users were all discarded.
      this.stubs.writeAt(veneer, returnThrough(register), 0);
    }
  }

  mappingSymbols(): ExtraSymbol[] {
    const entries = [...this.entries.values()].sort((a, b) => a.value - b.value);
    const symbols = entries.flatMap(({ section, value }) =>
      mappingSymbolsOf(this.entryCode).map(({ name, offset }) =>
        mappingSymbol(name, section as InputSection, value + offset),
      ),
    );
    if (this.returns.size > 0) symbols.push(mappingSymbol('$a', this.stubs.file.sectionNamed(BX_SECTION)!, 0));
    return symbols;
  }
}
