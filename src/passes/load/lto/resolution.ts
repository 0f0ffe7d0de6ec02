// What the linker tells the compiler: for each symbol of each IR file, whose definition won, and
// whether anything but IR can see it. What only IR can see, the compiler may inline and drop.

import { COMMON_INDEX, SHN_UNDEF } from '../../../elf/constants';
import { isHidden } from '../../../model/binding';
import type { LinkFacts } from '../../../model/link-facts';
import type { ObjectFile } from '../../../model/object';
import { resolving } from '../../../model/phases';
import { DEBUG, EXCLUDED } from '../../../model/section';
import {
  DEFINED_BY_OBJECT,
  DEFINED_BY_SCRIPT,
  type GlobalSymbol,
  KNOWN_TO_UNNEEDED,
  USED_OUTSIDE_IR,
} from '../../../model/symbol';
import type { Target } from '../../../model/target';
import { type IrSymbol, isReference } from './ir-symbols';

export interface IrFile {
  /** As the compiler is to open it: a path, or `archive@offset`. */
  location: string;
  archive: ObjectFile['archive'];
  symbols: IrSymbol[];
  placeholder: ObjectFile;
}

/** Whether a file's mention of a symbol is anything but a definition that stands. */
function isUse(file: ObjectFile, i: number): boolean {
  const index = file.symbolSectionIndex(i);
  return index === SHN_UNDEF || index === COMMON_INDEX || file.symbolSection(i)?.discarded === true;
}

/** Whether other modules can see it. A common symbol is judged as the definition that it will become. */
function isExported(symbol: GlobalSymbol, target: Target): boolean {
  const { flags } = symbol;
  if (flags & KNOWN_TO_UNNEEDED && !isHidden(symbol)) return true;
  resolving(symbol).flags |= DEFINED_BY_OBJECT;
  const exported = target.linkage.exports(symbol);
  resolving(symbol).flags = flags;
  return exported;
}

/** Marks the symbols that IR defines and ordinary objects use. */
function markOutsideUses(file: ObjectFile, { options }: LinkFacts): void {
  const overridden = new Set<number>();
  for (let i = file.firstGlobal; i < file.symbolCount; i++) {
    const symbol = file.global(i);
    if (symbol?.file?.role !== 'ir') continue;
    if (isUse(file, i)) resolving(symbol).flags |= USED_OUTSIDE_IR;
    else overridden.add(i);
  }
  // A file's own weak definition counts as a use only if a relocation names it, as a vector table's do.
  if (overridden.size === 0 || options.kind === 'relocatable' || file.role === 'symbols-only') return;
  const ignored = options.strip === 'none' ? EXCLUDED : EXCLUDED | DEBUG;
  for (const { flags, relocations } of file.sections) {
    for (let n = 0; n < relocations.count && !(flags & ignored); n++) {
      const i = relocations.symbol(n);
      if (overridden.has(i)) resolving(file.global(i) as GlobalSymbol).flags |= USED_OUTSIDE_IR;
    }
  }
}

/** The text of the resolution file. `requested` is from `-u` and the entry point. */
export function resolutions(irFiles: IrFile[], requested: readonly string[], link: LinkFacts, target: Target): string {
  const { symbols, options } = link;
  for (const file of link.files) if (file.role !== 'ir' && file.role !== 'shared') markOutsideUses(file, link);
  // The compiler does not know of --wrap, so it must keep what `__real_x` will turn out to mean.
  const unwrapped = irFiles
    .flatMap((file) => file.symbols)
    .flatMap(({ name }) => {
      return name.startsWith('__real_') && symbols.referenceName(name) !== name ? name.slice(7) : [];
    });
  for (const name of [...requested, ...unwrapped, ...options.checksums.flatMap((checksum) => checksum.symbols)]) {
    const symbol = symbols.find(name);
    if (symbol !== undefined) resolving(symbol).flags |= USED_OUTSIDE_IR;
  }

  const verdict = (mention: IrSymbol, symbol: GlobalSymbol, placeholder: ObjectFile): string => {
    if (symbol.isUndefined) return 'UNDEF';
    const winner = symbol.flags & DEFINED_BY_SCRIPT ? undefined : symbol.file;
    const uses = isReference(mention) || mention.kind === 'common';
    if (winner !== placeholder) {
      if (winner?.role === 'ir') return uses ? 'RESOLVED_IR' : 'PREEMPTED_IR';
      return !uses ? 'PREEMPTED_REG' : winner?.role === 'shared' ? 'RESOLVED_DYN' : 'RESOLVED_EXEC';
    }
    const isWrapper = !isReference(mention) && symbols.unwrapped(symbol) !== symbol;
    if (symbol.flags & USED_OUTSIDE_IR || isWrapper) return 'PREVAILING_DEF';
    if (isReference(mention) && symbol.name !== mention.name) return 'RESOLVED_IR';
    const exported = options.kind === 'relocatable' || isExported(symbol, target);
    return exported ? 'PREVAILING_DEF_IRONLY_EXP' : 'PREVAILING_DEF_IRONLY';
  };

  const line = ({ slot, unit, name }: IrSymbol, result: string): string => `${slot} ${unit} ${result} ${name}\n`;
  let text = `${irFiles.length}\n`;
  for (const { location, symbols: mentions, placeholder } of irFiles) {
    const results = mentions.map((mention, n) => {
      const own = isReference(mention) ? undefined : symbols.find(mention.name);
      return verdict(mention, own ?? placeholder.globals[n].real, placeholder);
    });
    const lines = mentions.map((mention, n) => line(mention, results[n]));
    mentions.forEach((mention, n) => {
      const result = isReference(mention)
        ? results[n]
        : mention.kind === 'weak-definition'
          ? 'PREEMPTED_IR'
          : 'RESOLVED_IR';
      for (const echo of mention.echoes) lines.push(line(echo, result));
    });
    text += `${location} ${lines.length}\n${lines.join('')}`;
  }
  return text;
}
