// Who refers to what. `--cref` lists, for each global symbol, the files that mention it. NOCROSSREFS
// forbids references between sections that are never in memory together, such as overlays.

import { demangle } from '../../demangle';
import { COMMON_INDEX, SHN_UNDEF, STB_WEAK } from '../../elf/constants';
import { inHashOrder } from '../../gnu/hash-order';
import { otherNames } from '../../model/aliases';
import type { LinkFacts } from '../../model/link-facts';
import { ObjectFile, placeIn } from '../../model/object';
import type { CrossReferenceBan } from '../../model/plan';
import { Referent } from '../../model/referent';
import { GENERATED, InputSection } from '../../model/section';
import {
  DEFINED,
  DEFINED_BY_LINKER,
  DEFINED_BY_SCRIPT,
  FOLLOWS_DOT,
  type GlobalSymbol,
  SECTION_BOUND,
} from '../../model/symbol';

const FILE_COLUMN = 50;
/** The linker's symbols that are listed under the output's own name. */
const DEFINED_BY_OUTPUT = ['__GNU_EH_FRAME_HDR', '_TLS_MODULE_BASE_'];

// The kinds of mention, in the order that they are listed.
const DEFINES = 0;
const DECLARES_COMMON = 1;
const USES = 2;

/** For each symbol, the files that mention it, in link order, with their kind of mention. */
type Mentions = Map<GlobalSymbol, Map<ObjectFile, number>>;

export function crossReferenceTable(link: LinkFacts): string {
  const rows = [...gatherMentions(link)].map(([symbol, files]) => ({ symbol, files, name: shown(symbol.name, link) }));
  let text = `\nCross Reference Table\n\n${'Symbol'.padEnd(FILE_COLUMN)}File\n`;
  if (rows.length === 0) return `${text}No symbols\n`;
  // Several symbols can demangle alike, as a class's constructors do. They keep GNU ld's hash order.
  const ordered = inHashOrder(rows, ({ symbol }) => symbol.name, link.options.hashSize);
  for (const { symbol, files, name } of ordered.sort((a, b) => (a.name < b.name ? -1 : a.name > b.name ? 1 : 0))) {
    if (!isListed(symbol.real)) continue;
    const lines = [...files].reverse().sort(([, a], [, b]) => a - b);
    text += lines.map(([file], i) => `${(i === 0 ? `${name} ` : '').padEnd(FILE_COLUMN)}${file.name}\n`).join('');
  }
  return text;
}

const shown = (name: string, { options }: LinkFacts): string => (options.demangle ? demangle(name) : name);

/** GNU ld leaves out what a shared library defines, unless weakly. */
function isListed({ state, section }: GlobalSymbol): boolean {
  if (state !== DEFINED || !(section instanceof InputSection)) return true;
  return section.file.role !== 'shared' && section.output !== undefined;
}

/** `definer` has defined the symbol so far. Undefined for a weak definition that comes too late, which is passed over. */
function mentionKind(file: ObjectFile, i: number, definer: ObjectFile | undefined): number | undefined {
  const index = file.symbolSectionIndex(i);
  if (index === COMMON_INDEX) return DECLARES_COMMON;
  // A definition in a dropped duplicate is a use of the copy that stays, and so is a library's that loses.
  if (index === SHN_UNDEF || file.symbolSection(i)?.keptCopy !== undefined) return USES;
  if (definer === undefined) return DEFINES;
  if (file.role === 'shared') return USES;
  const overrules = definer.role === 'shared' || (definer.role === 'ir' && file.role !== 'ir');
  return overrules || file.symbolBinding(i) !== STB_WEAK ? DEFINES : undefined;
}

function gatherMentions({ files, symbols, outputPath, format, options }: LinkFacts): Mentions {
  const mentions: Mentions = new Map();
  const note = (symbol: GlobalSymbol, file: ObjectFile, kind: number): void => {
    const byFile = mentions.get(symbol) ?? new Map<ObjectFile, number>();
    mentions.set(symbol, byFile.set(file, Math.min(kind, byFile.get(file) ?? USES)));
  };
  const definers = new Map<GlobalSymbol, ObjectFile>();
  for (const file of files) {
    for (const [n, symbol] of file.globals.entries()) {
      const kind = symbol && mentionKind(file, file.firstGlobal + n, definers.get(symbol));
      if (kind === undefined) continue;
      note(symbol, file, kind);
      if (kind !== DEFINES) continue;
      definers.set(symbol, file);
      // The default version of a symbol defines its other spellings too.
      for (const alias of otherNames(symbol.name).map((name) => symbols.entry(name))) {
        if (definers.has(alias) || alias.real !== symbol.real) continue;
        definers.set(alias, file);
        note(alias, file, DEFINES);
      }
    }
  }
  // A symbol for a generated table counts as defined by the file that the table was put in.
  const output = new ObjectFile({ path: outputPath }, format);
  for (const symbol of symbols.all) {
    const { name, section, flags, file } = symbol.written;
    if (!symbol.defined || definers.has(symbol) || flags & (DEFINED_BY_SCRIPT | SECTION_BOUND | FOLLOWS_DOT)) continue;
    const generated = flags & DEFINED_BY_LINKER || (section instanceof InputSection && section.flags & GENERATED);
    if (name === '_TLS_MODULE_BASE_' && options.kind !== 'executable' && !mentions.has(symbol)) continue;
    if (DEFINED_BY_OUTPUT.includes(name)) note(symbol, output, DEFINES);
    else if (generated && file && mentions.get(symbol)?.get(file) !== DECLARES_COMMON) note(symbol, file, DEFINES);
  }
  for (const [symbol, host] of symbols.tableHosts)
    if (symbol.flags & DEFINED_BY_SCRIPT || !symbol.defined) note(symbol, host, DEFINES);
  return mentions;
}

/** After layout. */
export function checkCrossReferences(bans: readonly CrossReferenceBan[], link: LinkFacts): void {
  const bannedFrom = new Map<string | undefined, Set<string>>();
  for (const { sections, toFirst } of bans) {
    const banned = toFirst ? sections.slice(0, 1) : sections;
    for (const from of sections) bannedFrom.set(from, new Set([...(bannedFrom.get(from) ?? []), ...banned]));
  }
  for (const { sections } of link.files) {
    for (let i = 0; i < sections.length; i++) {
      const banned = bannedFrom.get(sections[i].output?.name);
      if (banned) checkSection(sections[i], banned, link);
    }
  }
}

function checkSection(section: InputSection, banned: Set<string>, link: LinkFacts): void {
  const { file } = section;
  const from = section.output?.name;
  const referent = new Referent();
  for (const table of [section.relocations, section.moreRelocations]) {
    for (const { symbol, offset } of table?.records() ?? []) {
      const { global, section: home } = referent.ofSymbol(file, symbol);
      const to = (home && global ? global.written.section : home)?.output?.name;
      if (to === undefined || to === from || !banned.has(to)) continue;
      const name = shown(file.symbolName(symbol), link);
      link.diagnostics.error('cross-reference', `prohibited cross reference from ${from} to \`${name}' in ${to}`, {
        place: placeIn(section, offset),
        notes: [`The script's NOCROSSREFS says that ${from} must not refer to ${to}.`],
      });
    }
  }
}
