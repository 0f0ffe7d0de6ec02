// Turns a finished link into the library's result: ordinary text for byte strings, words for ELF's
// numbers, and nothing costly made before it is asked for.

import { fail, Stop } from '../base/diagnostic';
import { withGetters } from '../base/getters';
import { fromUnicode, toUnicode } from '../base/text';
import {
  SHF_ALLOC,
  SHF_EXECINSTR,
  SHF_WRITE,
  STB_LOCAL,
  STB_WEAK,
  STT_COMMON,
  STT_FILE,
  STT_FUNC,
  STT_GNU_IFUNC,
  STT_OBJECT,
  STT_SECTION,
  STT_TLS,
} from '../elf/constants';
import { isElf } from '../elf/read-object';
import { toBinary } from '../images/binary';
import { filled } from '../images/fill';
import { readFinishedElf } from '../images/finished-elf';
import { imageOfElf } from '../images/image';
import { toIntelHex } from '../images/intel-hex';
import { toSRecords } from '../images/s-records';
import { toUf2 } from '../images/uf2';
import { familyNamed } from '../images/uf2-families';
import type { Outcome } from '../job/deliver';
import type { Linked, LinkedSection } from '../model/linked';
import type { Options } from '../model/options';
import { forCaller } from './link-error';
import { checkOptions, type Kind, text, uf2Family, upTo } from './options';
import type { Bytes, LinkResult, LinkSymbol, Section } from './types';

const BINDINGS: Record<number, LinkSymbol['binding']> = { [STB_LOCAL]: 'local', [STB_WEAK]: 'weak' };
const TYPES: Record<number, LinkSymbol['type']> = {
  [STT_OBJECT]: 'object',
  [STT_COMMON]: 'object',
  [STT_FUNC]: 'function',
  [STT_GNU_IFUNC]: 'function',
  [STT_TLS]: 'tls',
};

function publicSection(section: LinkedSection): Section {
  const { name, address, loadAddress, size, alignment, flags, region, loadRegion } = section;
  return {
    name: toUnicode(name),
    address,
    loadAddress,
    size,
    alignment,
    allocated: (flags & SHF_ALLOC) !== 0,
    loaded: section.contents !== undefined,
    writable: (flags & SHF_WRITE) !== 0,
    executable: (flags & SHF_EXECINSTR) !== 0,
    ...(region !== undefined && { region: toUnicode(region) }),
    ...(loadRegion !== undefined && { loadRegion: toUnicode(loadRegion) }),
  };
}

function publicSymbols(linked: Linked): LinkSymbol[] {
  return readFinishedElf(linked.elf)
    .symbols()
    .filter(({ type }) => type !== STT_SECTION && type !== STT_FILE)
    .map(({ name, value, size, binding, type, section, defined }) => ({
      name: toUnicode(name),
      value,
      size,
      binding: BINDINGS[binding] ?? 'global',
      type: TYPES[type] ?? 'none',
      ...(section !== undefined && { section: toUnicode(section) }),
      defined,
    }));
}

const ELF_HEADER_SIZE = 52;

/** The caller owns `bytes`, and may have patched them, which the images then show; or given them away, or spoilt them. */
function readerOf(elf: Uint8Array): <T>(work: () => T) => T {
  const header = elf.slice(0, ELF_HEADER_SIZE);
  const refuse = (what: string): never =>
    fail('result-bytes-lost', `the result's \`bytes' were ${what}, and symbols and images are read from them`, {
      notes: ['read those first, or use a copy: `bytes.slice()`'],
    });
  return (work) =>
    forCaller(() => {
      if (elf.length === 0) refuse('transferred');
      if (!isElf(elf)) refuse('overwritten');
      try {
        return work();
      } catch (thrown) {
        if (thrown instanceof Stop || header.every((byte, i) => elf[i] === byte)) throw thrown;
        return refuse('overwritten');
      }
    });
}

export function resultOf(linked: Linked, outcome: Outcome, options: Options, filesRead: string[]): LinkResult {
  let symbols: LinkSymbol[] | undefined;
  let map: string | undefined;
  const fromBytes = readerOf(linked.elf);
  const asText = (bytes: Uint8Array): string => new TextDecoder().decode(bytes);
  const image = (given: object, kinds: Record<string, Kind>): ReturnType<typeof imageOfElf> => {
    checkOptions(given, kinds);
    const { maxGap = options.maxImageGap } = given as { maxGap?: number };
    return filled(imageOfElf(linked.elf), { ...options, maxImageGap: maxGap });
  };

  const result: Omit<LinkResult, 'symbols' | 'map'> = {
    bytes: linked.elfFile as Bytes,
    entry: linked.entry,
    sections: linked.sections.map(publicSection),
    regions: linked.regions.map(({ name, origin, length, used }) => ({ name: toUnicode(name), origin, length, used })),
    ...(outcome.record && { record: outcome.record }),
    warnings: outcome.diagnostics.filter(({ severity }) => severity === 'warning'),
    diagnostics: outcome.diagnostics,
    stdout: toUnicode(outcome.stdout),
    files: Object.fromEntries(outcome.files.map(({ path, bytes }) => [toUnicode(path), bytes as Bytes])),
    filesRead,
    toBinary: (given = {}) =>
      fromBytes(() => toBinary(image(given, { maxGap: upTo(Infinity) }), given.maxGap ?? options.maxImageGap) as Bytes),
    toIntelHex: () => fromBytes(() => asText(toIntelHex(image({}, {})))),
    toSRecords: (given = {}) =>
      fromBytes(() => asText(toSRecords(image(given, { name: text }), fromUnicode(given.name ?? '')))),
    toUf2: (given = {}) =>
      fromBytes(() => {
        const chunks = image(given, { family: uf2Family });
        const { family = options.uf2Family } = given;
        return toUf2(chunks, typeof family === 'string' ? familyNamed(fromUnicode(family)) : family) as Bytes;
      }),
  };
  return withGetters(result, {
    symbols() {
      symbols ??= fromBytes(() => publicSymbols(linked));
      return symbols;
    },
    map() {
      map ??= forCaller(() => toUnicode(outcome.map() ?? ''));
      return map;
    },
  });
}
