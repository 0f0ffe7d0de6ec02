// Decodes ARM and Thumb code for the measuring of stacks. Almost any instruction may be conditional: in ARM by a
// field of its own, and in Thumb by an `it` instruction before it.

import { countWhile } from '../../../base/search';
import type { CodeBytes, Decoder, Instruction } from '../../../model/calls';
import { runsOf } from '../../common/data-runs';
import type { MappingSymbols } from '../../common/mapping';
import { isWide } from '../startup/thumb';
import { executeArm } from './arm';
import { Core, LR, SP } from './core';
import { executeNarrow, executeWide } from './thumb';

const ALWAYS = 14;
const ARM_PADDING = new Set([0, 0xe1a00000, 0xe320f000]);
const THUMB_PADDING = new Set([0, 0x46c0, 0xbf00, 0xf3af8000]);

/** `little` is the order of the bytes in instructions. */
export function armDecoder(bytes: CodeBytes, mapping: MappingSymbols, little: boolean): Decoder {
  const half = (address: number): number => bytes.read(address, 2, little);
  const thumbIn = runsOf(mapping, 't');
  /** Of the instructions in the `it` blocks that have been met. */
  const conditions = new Map<number, number>();

  function inspectThumb(at: number): Instruction {
    const first = half(at);
    const second = isWide(first) ? half(at + 2) : undefined;
    let condition = conditions.get(at) ?? ALWAYS;
    if (first >> 12 === 13) condition = first < 0xde00 ? (first >> 8) & 15 : condition;
    else if (first >> 11 === 30 && (second! & 0xd000) === 0x8000 && (first & 0x380) !== 0x380)
      condition = (first >> 6) & 15;
    return {
      length: second === undefined ? 2 : 4,
      condition: condition < ALWAYS ? condition : undefined,
      isPrefix: first >> 8 === 0xbf && (first & 15) !== 0,
      isPadding: THUMB_PADDING.has(second === undefined ? first : first * 0x10000 + second),
    };
  }

  function noteBlock(start: number, code: number): void {
    for (let at = start, block = code & 255; block & 15; block = (block & 0xe0) | ((block << 1) & 31)) {
      conditions.set(at, block >> 4);
      at += isWide(half(at)) ? 4 : 2;
    }
  }

  return {
    registerCount: 16,
    stackPointer: SP,
    linkRegister: LR,
    dwarfStackPointer: SP,
    scratch: [0, 1, 2, 3, 12, LR],
    switchHelpers: /^__gnu_thumb1_case_/,
    dataIn: runsOf(mapping, 'd'),
    entryOffset(section, offset) {
      const runs = thumbIn(section);
      return offset < (runs[countWhile(runs, ({ start }) => start <= offset) - 1]?.end ?? 0) ? 1 : 0;
    },
    inspect(address) {
      if (address & 1) return inspectThumb(address - 1);
      const code = bytes.read(address, 4, little);
      return { length: 4, condition: code >>> 28 < ALWAYS ? code >>> 28 : undefined, isPadding: ARM_PADDING.has(code) };
    },
    execute(address, walk) {
      const core = new Core(walk, address);
      const first = address & 1 ? half(address - 1) : undefined;
      if (first === undefined) executeArm(core, bytes.read(address, 4, little));
      else if (isWide(first)) executeWide(core, first, half(address + 1), half);
      else if (first >> 8 === 0xbf) noteBlock(address + 1, first);
      else executeNarrow(core, first);
    },
    // Eight words at a multiple of eight bytes, and eighteen more once the program has used the FPU: B1.5.7.
    exceptionFrame: (depth, usesFloat) => (-depth & 7) + (usesFloat ? 104 : 32),
  };
}
