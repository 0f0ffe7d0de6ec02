// The relocation that is being applied. The engine fills in one `Site` over and over, so that no
// relocation costs an allocation; a row of a target's table must not keep it.

import { joinHalves } from '../base/bytes';
import type { Diagnostics, Subject } from '../base/diagnostic';
import { NO_RELOCATIONS, type Relocations } from '../elf/relocations';
import { type ObjectFile, placeIn } from './object';
import type { Section } from './output-section';
import type { Range, RelocationKind } from './relocation-kinds';
import type { InputSection } from './section';
import type { Spot } from './subject';
import { type GlobalSymbol, UNDEFINED_WEAK } from './symbol';

/** Not a small integer, so that V8 gives the fields room for any address from the start. */
const NO_ADDRESS = Number.NaN;

export class Site {
  /** The symbol's address, without its mode bit; 0 when it has none. Unsigned. */
  S = NO_ADDRESS;
  /** The addend, from the relocation or from the place. Signed. */
  A = 0;
  /** The address of the place. Unsigned. */
  P = NO_ADDRESS;
  /** On a 64-bit target each operand is the number above plus 2^32 times this. `AHigh` is 0 for all but huge addends. */
  SHigh = 0;
  AHigh = 0;
  PHigh = 0;
  /** The high half of the value that is being written, for a 64-bit field. */
  high = 0;
  /** See `SymbolRules.mode`. */
  mode = 0;
  /** Undefined for a local symbol. */
  global: GlobalSymbol | undefined = undefined;
  /** The section that the symbol is in, or undefined when it has no definition in this link. */
  home: Section | undefined = undefined;
  /** Set once an undefined symbol is reported, so that a range error does not follow. */
  reported = false;
  /** The number of a later relocation of the section whose code a row has replaced. It is passed on, and not applied. */
  spent = -1;

  file!: ObjectFile;
  section!: InputSection;
  /** The table that this relocation is from, and its place in it. */
  relocations: Relocations = NO_RELOCATIONS;
  index = 0;
  /** These four are the record as `--emit-relocs` writes it, so a row that rewrites code may change them. */
  offset = 0;
  type = 0;
  symbolIndex = 0;
  addend = 0;

  /** The place is at `at` in `view`, and the section starts at `base`. */
  view: DataView = NO_RELOCATIONS.view;
  at = 0;
  base = 0;

  constructor(
    readonly little: boolean,
    readonly diagnostics: Diagnostics,
  ) {}

  get undefinedWeak(): boolean {
    return this.global !== undefined && this.global.state === UNDEFINED_WEAK;
  }

  get symbolType(): number {
    return this.global ? this.global.type : this.file.symbolType(this.symbolIndex);
  }

  get symbolName(): string {
    return this.global ? this.global.name : this.file.symbolName(this.symbolIndex);
  }

  get16(ahead = 0): number {
    return this.view.getUint16(this.at + ahead, this.little);
  }

  set16(value: number, ahead = 0): void {
    this.view.setUint16(this.at + ahead, value, this.little);
  }

  get32(ahead = 0): number {
    return this.view.getUint32(this.at + ahead, this.little);
  }

  set32(value: number, ahead = 0): void {
    this.view.setUint32(this.at + ahead, value, this.little);
  }

  error(id: string, text: string, notes: string[] = []): void {
    this.report(id, text, notes, { kind: 'spot', spot: this.spot });
  }

  warn(id: string, text: string, notes: string[] = []): void {
    this.diagnostics.warn(id, text, { place: placeIn(this.section, this.offset), notes });
  }

  /** Reports a value that its field cannot hold. */
  truncated(kind: RelocationKind, value: number | bigint, range: Range): void {
    if (this.reported) return;
    const { home, global, spot, A } = this;
    const [S, P] = [joinHalves(this.S, this.SHigh), joinHalves(this.P, this.PHigh)];
    const file = home && 'file' in home ? home.file.name : 'the linker script';
    const against = !global
      ? `\`${this.symbolName}'`
      : home
        ? `symbol \`${global.name}' defined in ${home.name} section in ${file}`
        : `undefined symbol \`${global.name}'`;
    const subject: Subject = { kind: 'range', spot, row: kind, value: BigInt(value), range, S, A, P };
    this.report('relocation-out-of-range', `relocation truncated to fit: ${kind.name} against ${against}`, [], subject);
  }

  get spot(): Spot {
    return { section: this.section, offset: this.offset };
  }

  report(id: string, text: string, notes: string[], subject: Subject): void {
    this.diagnostics.error(id, text, { place: placeIn(this.section, this.offset), notes, subject });
  }
}
