// An archive gives a member only for a symbol that is undefined, and a weak definition is a
// definition. So a start-up file's default interrupt handler wins over the real one in a library.

import { asGiven, Leftovers } from '../advice/leftovers';
import { quietly } from '../advice/sources';
import { isToolchainLibrary } from '../advice/toolchain';
import { COMMON_INDEX, SHN_UNDEF, STB_GLOBAL } from '../elf/constants';
import type { ObjectFile } from '../model/object';
import { CODE, InputSection } from '../model/section';
import { DEFINED_WEAK } from '../model/symbol';
import { readIrSymbols } from '../passes/load/lto/ir-symbols';
import type { Finding, Program } from './lint';

function strongNamesOf(file: ObjectFile): Set<string> {
  const ir = quietly(() => readIrSymbols(file));
  if (ir) return new Set(ir.flatMap(({ name, kind }) => (kind === 'definition' ? name : [])));
  const names = new Set<string>();
  for (let i = file.firstGlobal; i < file.symbolCount; i++) {
    if (file.symbolBinding(i) === STB_GLOBAL && ![SHN_UNDEF, COMMON_INDEX].includes(file.symbolSectionIndex(i)))
      names.add(file.symbolName(i));
  }
  return names;
}

export function* weakOverStrong(program: Program): Iterable<Finding> {
  const { link, sources } = program;
  // An inline function is weak too, but it is in a group, and all its copies are alike.
  const winners = link.symbols.all.filter(
    ({ state, section }) =>
      state === DEFINED_WEAK &&
      section instanceof InputSection &&
      section.placed &&
      section.flags & CODE &&
      !section.group,
  );
  if (winners.length === 0) return;
  const leftovers = new Leftovers(program);
  const strongNames = new Map<ObjectFile, Set<string>>();
  for (const symbol of winners) {
    // A weak function that replaces the C library's is meant to.
    const offers = leftovers.offers.get(symbol.name)?.filter(({ archive }) => !isToolchainLibrary(archive.path));
    for (const offer of offers ?? []) {
      const member = leftovers.member(offer);
      if (member === undefined) continue;
      if (!strongNames.has(member)) strongNames.set(member, strongNamesOf(member));
      if (!strongNames.get(member)?.has(symbol.name)) continue;
      yield {
        text: `the weak \`${sources.display(symbol.name)}' is used, although ${member.name} has a strong one`,
        place: sources.definition({ ...symbol, offset: symbol.value }, symbol.name),
        notes: [
          'An archive gives only what is still undefined, and the weak definition counts.',
          `Link ${member.path} as an object, or put ${asGiven(offer.statement)} between --whole-archive and --no-whole-archive.`,
        ],
      };
      break;
    }
  }
}
