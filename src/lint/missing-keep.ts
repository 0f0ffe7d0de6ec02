// No code refers to a vector table or to a list of constructors: the processor reads one, and a loop
// between two markers reads the other. So `--gc-sections` takes both for unused, unless their rule
// says KEEP.

import { isToolchainLibrary } from '../advice/leftovers';
import { isBuiltIn, listed, scriptPlace, spelled } from '../advice/words';
import { SHT_INIT_ARRAY, SHT_PREINIT_ARRAY } from '../elf/constants';
import { sectionStatements } from '../model/plan';
import { ALLOC, CODE, CONTENTS, type InputSection } from '../model/section';
import type { GlobalSymbol } from '../model/symbol';
import { type Finding, hasOwnSections, type Program } from './lint';

const VECTORS = /^[._]*((isr|irq|int|intr|interrupt|exception|reset)_?)?vec(tor)?s?(_?(table|tbl))?$/i;
const CONSTRUCTORS = /^\.(ctors|init_array|preinit_array)(\.\d+)?$/;
const START_FILE = /(^|\/)crt\w*\.o$/;

/** By its name, or because its second word is where the program starts, as on a Cortex-M. */
function isVectorTable(section: InputSection, entry: GlobalSymbol | undefined): boolean {
  // A lone reset branch is no table, and a program that is started by another has no use for it.
  if (VECTORS.test(section.name)) return section.size > 4;
  if (entry === undefined || section.flags & CODE || /^\.(ro)?data/.test(section.name)) return false;
  return section.relocations
    .records()
    .some(({ offset, symbol }) => offset === 4 && section.file.global(symbol) === entry);
}

const isConstructorList = ({ name, type }: InputSection): boolean =>
  type === SHT_INIT_ARRAY || type === SHT_PREINIT_ARRAY || CONSTRUCTORS.test(name);

export function* missingKeep({ link, plan, collection: { unreachable } }: Program): Iterable<Finding> {
  if (!link.options.gcSections) return;
  const entry = link.symbols.find(plan.entry ?? '');
  const discarding = new Set(sectionStatements(plan).flatMap(({ discards, body }) => (discards ? body : [])));
  const sections = link.files
    // What the toolchain's own files register, firmware does well without.
    .filter(
      ({ isCompiled, path, archive }) => isCompiled && !START_FILE.test(path) && !isToolchainLibrary(archive?.path),
    )
    .flatMap((file) => file.sections)
    .filter(({ flags, size, keptCopy }) => flags & ALLOC && flags & CONTENTS && size > 0 && !keptCopy);
  const tables = sections.filter((section) => isVectorTable(section, entry));
  const kinds = [
    // A table that is left is the one that was meant.
    {
      what: 'the vector table',
      harm: 'the processor will not find it',
      all: tables.every((table) => unreachable.has(table)) ? tables : [],
    },
    { what: 'the constructor list', harm: 'its constructors will not run', all: sections.filter(isConstructorList) },
  ];
  for (const { what, harm, all } of kinds) {
    const byRule = new Map<unknown, InputSection[]>();
    for (const section of all.filter((each) => unreachable.has(each) && !(each.rule && discarding.has(each.rule)))) {
      const key = section.rule?.syntax ?? section.name;
      if (!byRule.get(key)?.push(section)) byRule.set(key, [section]);
    }
    for (const lost of byRule.values()) {
      const [{ name, rule, file }] = lost;
      const span = isBuiltIn(scriptPlace(rule?.syntax?.span)) ? undefined : rule?.syntax?.span;
      const cure = span
        ? `Write \`KEEP(${spelled(span)})\`.`
        : rule?.syntax || !hasOwnSections(plan)
          ? 'Give a global symbol in it to -u, or write a script that puts KEEP around it.'
          : `No rule mentions it. Add \`KEEP(*(${name}))\` to the script.`;
      yield {
        text: `--gc-sections removed ${what} \`${name}'`,
        place: scriptPlace(span) ?? { object: file.name },
        notes: [
          `It is in ${listed([...new Set(lost.map((section) => section.file.name))])}, and no code refers to it. Now ${harm}.`,
          cure,
        ],
      };
    }
  }
}
