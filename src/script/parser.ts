// Reads a linker script into the tree of syntax.ts, by recursive descent. It accepts and refuses
// what GNU ld 2.40 does, and takes the constructs of later releases too. This file holds the
// entry points and the top-level commands.

import type { Diagnostics } from '../base/diagnostic';
import { type Manner, parseInDialect } from './dialect';
import { type IncludeReader, Includes, openScript } from './include';
import { Lexer, type Token } from './lexer';
import { parseAssignment, startsAssignment } from './parse-expression';
import { parseRegions, parseSegments } from './parse-memory';
import { parseOrderingItems, parseSectionsItems, parseSharedStatement } from './parse-sections';
import { parseSymbolLists, parseVersions } from './parse-versions';
import type {
  Assignment,
  Command,
  InputName,
  OrderingItem,
  RegionDeclaration,
  SectionsItem,
  Span,
  VersionNode,
  VersionPattern,
} from './syntax';

interface Script {
  includes: Includes;
  add(command: Command): void;
}

/** A script as it was read once, without a message. It holds for as long as its INCLUDEs bring the same files. */
export interface Parsed {
  commands?: Command[];
  /** `after` is the number of commands before it. */
  includes: { name: string; from: Span; after: number; file: ReturnType<IncludeReader> }[];
}

/**
 * `bytes` may be a byte string that needs no decoding. `onCommand` hears of each command at once,
 * because SEARCH_DIR and INSERT bear on the INCLUDEs after them. `kept` is for these bytes in this manner alone.
 */
export function parseScript(
  path: string,
  bytes: Uint8Array | string,
  include: IncludeReader,
  onCommand?: (command: Command) => void,
  manner: Manner = {},
  kept: Parsed = { includes: [] },
): Command[] {
  // A second reading repeats the first as far as that got, and the caller hears of nothing twice.
  const includes: Parsed['includes'] = [];
  let told = 0;
  const tell = (commands: Command[], count: number): void => {
    for (; told < count; told++) onCommand?.(commands[told]);
  };
  const open = (n: number, name: string, from: Span): ReturnType<IncludeReader> => {
    includes[n] ??= { name, from, after: told, file: include(name, from) };
    return includes[n].file;
  };

  const earlier = kept.commands;
  const holds = ({ name, from, after, file }: Parsed['includes'][number], n: number): boolean => {
    tell(earlier as Command[], after);
    const { path, bytes } = open(n, name, from);
    return path === file.path && bytes === file.bytes;
  };
  if (earlier && kept.includes.every(holds)) {
    tell(earlier, earlier.length);
    return earlier;
  }

  const messages = manner.diagnostics?.records.length;
  const parsed = parseInDialect(manner, (reading) => {
    let opened = 0;
    const commands: Command[] = [];
    const add = (command: Command): void => tell(commands, commands.push(command));
    const includeOnce: IncludeReader = (name, from) => open(opened++, name, from);
    parseCommands(openScript(path, bytes, reading), { add, includes: new Includes(path, includeOnce, reading) });
    return commands;
  });
  if (manner.diagnostics?.records.length === messages) Object.assign(kept, { commands: parsed, includes });
  return parsed;
}

/** The argument of `--defsym`. It is all read as an expression, so `x=1` needs no spaces. */
export function parseDefsym(text: string, manner: Manner = {}): Assignment {
  return parseInDialect(manner, (reading) => {
    const lexer = new Lexer({ path: '--defsym', text }, reading);
    const first = lexer.take('expression');
    if (!startsAssignment(lexer, first, 'expression')) lexer.refuse(first.kind === 'name' ? "`='" : 'a symbol name');
    const assignment = parseAssignment(lexer, first, 'expression');
    lexer.expect('end', 'expression', 'the end of the expression');
    return assignment;
  });
}

/** A file for `--section-ordering-file`. */
export function parseOrdering(path: string, bytes: Uint8Array, include: IncludeReader, manner: Manner): OrderingItem[] {
  return parseInDialect(manner, (given) => {
    const reading = { ...given, title: 'section-ordering-file script' };
    return parseOrderingItems(openScript(path, bytes, reading), new Includes(path, include, reading));
  });
}

export function parseVersionScript(path: string, bytes: Uint8Array | string, diagnostics?: Diagnostics): VersionNode[] {
  return parseVersions(openScript(path, bytes, { diagnostics, title: 'VERSION script' }), 'end');
}

export function parseDynamicList(
  path: string,
  bytes: Uint8Array | string,
  diagnostics?: Diagnostics,
): VersionPattern[] {
  return parseSymbolLists(openScript(path, bytes, { diagnostics, title: 'dynamic list' }));
}

function parseCommands(lexer: Lexer, script: Script): void {
  while (!lexer.accept('end', 'command')) {
    const first = lexer.take('command');
    const parsed = parseSharedStatement(lexer, first) ?? command(lexer, first, script);
    if (parsed) script.add(parsed);
  }
}

/** The kind of node for a keyword: `SEARCH_DIR` gives `search-dir`. */
const kindOf = <Kind extends Command['kind']>(keyword: Token): Kind =>
  keyword.kind.toLowerCase().replaceAll('_', '-') as Kind;

function parenthesised<Inside>(lexer: Lexer, parse: () => Inside): Inside {
  lexer.expect('(', 'command');
  const inside = parse();
  lexer.expect(')', 'command');
  return inside;
}

function command(lexer: Lexer, first: Token, script: Script): Command | undefined {
  const name = (): string => lexer.name('command');
  const nextName = (): string => {
    lexer.expect(',', 'command');
    return name();
  };
  const spanned = <Fields>(fields: Fields): Fields & Pick<Command, 'span'> => ({
    ...fields,
    span: lexer.spanFrom(first),
  });

  switch (first.kind) {
    case 'SECTIONS': {
      const items: SectionsItem[] = [];
      lexer.expect('{', 'command');
      parseSectionsItems(lexer, script.includes, '}', items);
      return spanned({ kind: 'sections', items });
    }
    case 'MEMORY': {
      const regions: RegionDeclaration[] = [];
      lexer.expect('{', 'command');
      parseRegions(lexer, script.includes, '}', regions);
      return spanned({ kind: 'memory', regions });
    }
    case 'PHDRS':
      lexer.expect('{', 'command');
      return spanned({ kind: 'phdrs', segments: parseSegments(lexer) });
    case 'VERSION':
      lexer.expect('{', 'version-start');
      return spanned({ kind: 'version', versions: parseVersions(lexer, '}') });
    case 'INPUT':
    case 'GROUP':
      return spanned({ kind: kindOf<'input' | 'group'>(first), inputs: inputList(lexer, 'command', false, []) });
    case 'STARTUP':
    case 'OUTPUT':
    case 'SEARCH_DIR':
    case 'MAP': {
      const path = parenthesised(lexer, () => lexer.path('command'));
      return spanned({ kind: kindOf<'startup' | 'output' | 'search-dir' | 'map'>(first), path });
    }
    case 'TARGET':
    case 'OUTPUT_ARCH':
    case 'LD_FEATURE':
      return spanned({
        kind: kindOf<'target' | 'output-arch' | 'ld-feature'>(first),
        name: parenthesised(lexer, name),
      });
    case 'OUTPUT_FORMAT': {
      const names = parenthesised(lexer, () => ({
        name: name(),
        ...(lexer.peek('command').kind === ',' ? { big: nextName(), little: nextName() } : {}),
      }));
      return spanned({ kind: 'output-format', ...names });
    }
    case 'REGION_ALIAS':
      return spanned({ kind: 'region-alias', ...parenthesised(lexer, () => ({ alias: name(), region: nextName() })) });
    case 'EXTERN':
      return spanned({ kind: 'extern', symbols: parenthesised(lexer, () => symbolList(lexer)) });
    case 'NOCROSSREFS':
    case 'NOCROSSREFS_TO': {
      const sections = parenthesised(lexer, () => nameList(lexer));
      return spanned({ kind: kindOf<'nocrossrefs' | 'nocrossrefs-to'>(first), sections });
    }
    case 'INSERT': {
      const before = lexer.accept('BEFORE', 'command');
      if (!before) lexer.expect('AFTER', 'command', 'AFTER or BEFORE');
      return spanned({ kind: 'insert', before, section: name() });
    }
    case 'FORCE_COMMON_ALLOCATION':
    case 'INHIBIT_COMMON_ALLOCATION':
    case 'FORCE_GROUP_ALLOCATION':
      return spanned({
        kind: kindOf<'force-common-allocation' | 'inhibit-common-allocation' | 'force-group-allocation'>(first),
      });
    case 'INCLUDE':
      script.includes.splice(lexer, first, 'command', (included) => parseCommands(included, script));
      return undefined;
    // These four come from other systems' linkers, and do nothing for ELF.
    case 'HLL':
    case 'SYSLIB':
      parenthesised(lexer, () => {
        if (first.kind === 'HLL' && lexer.peek('command').kind === ',') name();
        while (lexer.accept(',', 'command') || lexer.peek('command').kind !== ')') name();
      });
      return undefined;
    case 'FLOAT':
    case 'NOFLOAT':
    case ';':
      return undefined;
    default:
      // It is no keyword, so that a symbol may have the name.
      if (first.text === 'LIB' && !first.quoted && lexer.peek('command').kind === '(')
        return spanned({ kind: 'lib', inputs: inputList(lexer, 'command', false, []) });
      return lexer.refuse(
        first.kind === 'name'
          ? `\`=' after \`${first.text.slice(0, 40)}', which is no command`
          : 'a command or a symbol name',
      );
  }
}

/** Any number of names, each of which a comma may follow. */
function nameList(lexer: Lexer): string[] {
  const names: string[] = [];
  while (lexer.peek('command').kind === 'name') {
    names.push(lexer.name('command'));
    lexer.accept(',', 'command');
  }
  return names;
}

/** One or more symbols, with or without commas between them. */
function symbolList(lexer: Lexer): string[] {
  const symbols: string[] = [];
  do symbols.push(lexer.name('expression', 'a symbol name'));
  while (lexer.accept(',', 'expression') || lexer.peek('expression').kind !== ')');
  return symbols;
}

/** Adds a parenthesised list of files to `inputs`. */
function inputList(lexer: Lexer, mode: 'command' | 'inputs', asNeeded: boolean, inputs: InputName[]): InputName[] {
  lexer.expect('(', mode);
  lexer.enter();
  do {
    if (lexer.accept('AS_NEEDED', 'inputs')) {
      inputList(lexer, 'inputs', true, inputs);
    } else {
      const token = lexer.expect('name', 'inputs', 'a file name');
      const library = !token.quoted && token.text.startsWith('-l');
      inputs.push({ span: lexer.spanFrom(token), name: library ? token.text.slice(2) : token.text, library, asNeeded });
    }
  } while (lexer.accept(',', 'inputs') || !lexer.accept(')', 'inputs'));
  lexer.leave();
  return inputs;
}
