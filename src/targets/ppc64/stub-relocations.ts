// `--emit-relocs` promises a relocation for every address in the output, so that a later tool can move
// code. That includes the addresses in stubs, which are found here by reading the stubs' instructions.

import { type RelocationRecord, Relocations } from '../../elf/relocations';
import type { OutputSection } from '../../model/output-section';
import { sizing } from '../../model/phases';
import type { InputSection } from '../../model/section';
import type { GlobalSymbol } from '../../model/symbol';
import { type Address, addressOf, distance, past } from './address';
import { OP, opcodeOf, READ_PC, raOf, rtOf, SP, TOC_POINTER } from './code';
import * as r from './numbers';
import type { Stub } from './stub-builder';

/** An instruction by its index, its relocation, and how far the relocation's addend lies past the stub's target. */
type Use = [index: number, type: number, past: number];

const BRANCH = 18;
const [ORI, ORIS, SHIFT] = [24, 25, 30];

function usesFromToc(code: number[], isCall: boolean): Use[] {
  const uses: Use[] = [];
  let paired = false;
  for (const [i, instruction] of code.entries()) {
    const [opcode, rt, base] = [opcodeOf(instruction), rtOf(instruction), raOf(instruction)];
    if (opcode === OP.addis && rt !== TOC_POINTER) {
      paired = true;
      uses.push([i, r.typeOf('TOC', 'HA'), 0]);
    } else if (opcode === OP.ld && base !== SP && base !== 3) {
      // The words of a descriptor go to r12, r2 and r11.
      uses.push([i, r.typeOf('TOC', paired ? 'LO_DS' : 'DS'), rt === 12 ? 0 : rt === TOC_POINTER ? 8 : 16]);
    } else if (opcode === OP.addi && isCall && base !== SP) {
      return [...uses, [i, r.typeOf('TOC', paired ? 'LO' : '16'), 0]];
    }
  }
  return uses;
}

function usesFromLink(code: number[], half: number): Use[] {
  const origin = code.indexOf(READ_PC) + 1;
  const first = origin + 2;
  const use = (i: number, form: r.Form): Use => [i, r.typeOf('REL', form), 4 * (i - origin) + half];
  if (raOf(code[first]) === 11) {
    return opcodeOf(code[first]) === OP.addis ? [use(first, 'HA'), use(first + 1, 'LO')] : [use(first, '16')];
  }
  const uses = [use(first, opcodeOf(code[first]) === OP.addis ? 'HIGHEST' : 'HIGHER')];
  for (let i = first + 1; opcodeOf(code[i]) !== OP.indexed; i++) {
    const shifts = opcodeOf(code[i + 1]) === SHIFT;
    if (opcodeOf(code[i]) === ORI) uses.push(use(i, shifts ? 'HIGHER' : 'LO'));
    else if (opcodeOf(code[i]) === ORIS) uses.push(use(i, 'HIGH'));
  }
  return uses;
}

function usesWithPrefix(code: number[], half: number): Use[] {
  const prefix = code.findIndex((instruction) => opcodeOf(instruction) === OP.prefix);
  const upper = code.slice(0, prefix).flatMap((instruction, i): Use[] => {
    const opcode = rtOf(instruction) === 11 ? opcodeOf(instruction) : 0;
    if (opcode !== OP.addis && opcode !== OP.addi && opcode !== ORI) return [];
    return [[i, r.typeOf('REL', opcode === OP.addis ? 'HIGHESTA34' : 'HIGHERA34'), 4 * (prefix - i) - half]];
  });
  return [...upper, [prefix, r.PCREL34, 0]];
}

interface Kept {
  section: InputSection;
  offset: number;
  type: number;
  symbol: GlobalSymbol | undefined;
  addend: Address;
}

export class StubRelocations {
  /** Those that the stubs jump to. */
  readonly symbols = new Set<GlobalSymbol>();
  private readonly inStubs: Kept[] = [];
  /** GNU ld adds these after it has sorted the others. */
  private readonly inTables: Kept[] = [];

  /** `target` is what the stub jumps to, or the word that it loads. */
  addStub(stub: Stub, code: number[], target: Address): void {
    const { section, base, kind } = stub;
    const half = section.file.little ? 0 : 2;
    const jumps = kind === 'long_branch';
    let uses = base === 'link' ? usesFromLink(code, half) : base === 'prefix' ? usesWithPrefix(code, half) : [];
    if (base === 'toc' && !jumps) uses = usesFromToc(code, kind === 'plt_call');
    if (jumps && opcodeOf(code[code.length - 1]) === BRANCH) uses.push([code.length - 1, r.REL24, 0]);

    const { global, code: spot } = stub.destination();
    const symbol = jumps ? global : undefined;
    if (symbol) this.symbols.add(symbol);
    const origin = symbol?.section && addressOf({ section: symbol.section, offset: symbol.value, high: symbol.high });
    for (const [index, type, beyond] of uses) {
      const offset = stub.offset + 4 * index + (r.stemOf[type] ? half : 0);
      let addend = past(target, beyond);
      // A branch that names a descriptor means its code.
      if (origin) addend = { low: symbol?.section === spot?.section ? distance(origin, addend) : 0, high: 0 };
      this.keep(this.inStubs, { section, offset, type, symbol, addend });
    }
  }

  addWord(section: InputSection, offset: number, type: number, addend: Address): void {
    this.keep(this.inTables, { section, offset, type, symbol: undefined, addend });
  }

  /** See `RelocationRules.editKept`. */
  mergeInto(output: OutputSection, records: RelocationRecord[]): RelocationRecord[] {
    const ours = (list: Kept[]): RelocationRecord[] =>
      list
        .filter(({ section }) => section.output === output)
        .map(({ section, offset, type, symbol, addend }) => ({
          offset: output.low + section.offset + offset,
          type,
          symbol: symbol?.outputIndex ?? 0,
          addend: addend.low,
          addendHigh: addend.high,
        }));
    return [...[...ours(this.inStubs), ...records].sort((a, b) => a.offset - b.offset), ...ours(this.inTables)];
  }

  private keep(list: Kept[], kept: Kept): void {
    list.push(kept);
    // Generated sections are never relocated. This only makes the output section get a table.
    const { section } = kept;
    if (section.relocations.count > 0) return;
    sizing(section).relocations = Relocations.from(
      [{ offset: 0, type: r.NONE, symbol: 0, addend: 0 }],
      true,
      section.file,
    );
  }
}
