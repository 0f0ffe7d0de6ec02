// TrustZone-M ("Armv8-M Security Extensions: Requirements on Development Tools").
//
// Non-secure code may enter secure code only at an SG instruction in a region set aside for that. The
// compiler gives each entry function `f` a second name, `__acle_se_f`. The linker makes a *gateway*,
// `sg; b.w __acle_se_f`, in `.gnu.sgstubs`, and moves the name `f` there. The non-secure program is
// linked against an import library that holds only those addresses. So that it need not be linked
// again when the secure side changes, `--in-implib` keeps the gateways where an earlier library has them.

import { alignUp } from '../../base/bytes';
import { fail } from '../../base/diagnostic';
import { hex } from '../../base/text';
import { ABSOLUTE_INDEX, STB_GLOBAL, STB_LOCAL, STT_FUNC } from '../../elf/constants';
import { isElf } from '../../elf/read-object';
import type { Gateway } from '../../model/capabilities';
import type { Layout } from '../../model/layout';
import type { LinkFacts } from '../../model/link-facts';
import type { ObjectFile } from '../../model/object';
import { openObject } from '../../model/open-object';
import { sizing } from '../../model/phases';
import type { Root } from '../../model/references';
import { DEBUG, InputSection } from '../../model/section';
import { DEFINED, type GlobalSymbol } from '../../model/symbol';
import { thumb32, thumbJump } from './code';
import type { Cpu } from './cpu';
import { isArmObject } from './mapping';
import { SYMBOL_SIZE } from './numbers';
import type { Settings } from './settings';
import type { Veneer, Veneers } from './veneers';

export const GATEWAY_SECTION = '.gnu.sgstubs';
const PREFIX = '__acle_se_';
const SG = 0xe97fe97f;
const GATEWAY = [thumb32(SG), thumbJump()];
const GATEWAY_SIZE = 8;
/** The security attribution unit works in blocks of this size. */
const BLOCK = 32;

const isFunction = (symbol: GlobalSymbol | undefined): boolean => !!symbol?.defined && symbol.type === STT_FUNC;
const isSpecial = (symbol: GlobalSymbol): boolean => symbol?.name.startsWith(PREFIX);
const specialSymbols = (file: ObjectFile): GlobalSymbol[] => file.globals.filter(isSpecial);

/** Entry functions are called from outside the link. Their files keep their debug sections too. */
export function entryRoots(files: readonly ObjectFile[]): Root[] {
  const roots: Root[] = [];
  for (const file of files.filter(isArmObject)) {
    const symbols = specialSymbols(file);
    for (const symbol of symbols)
      if (symbol.section instanceof InputSection)
        roots.push({ section: symbol.section, reason: 'secure-entry', symbol });
    for (const section of symbols.length > 0 ? file.sections : [])
      if (section.flags & DEBUG) roots.push({ section, reason: 'file-in-use', alone: true });
  }
  return roots;
}

export const entryFunctions = (symbols: GlobalSymbol[], link: LinkFacts): GlobalSymbol[] =>
  symbols.filter((symbol) => isFunction(symbol) && isFunction(link.symbols.find(PREFIX + symbol.name)));

function localNames(file: ObjectFile, start: string): string[] {
  const names: string[] = [];
  const { bytes, view, little, symbols, firstGlobal } = file;
  for (let i = 1; i < firstGlobal; i++) {
    let matched = 0;
    const at = file.names + view.getUint32(symbols + i * SYMBOL_SIZE, little);
    while (matched < start.length && bytes[at + matched] === start.charCodeAt(matched)) matched++;
    if (matched === start.length) names.push(file.symbolName(i));
  }
  return names;
}

function startsWithSg(symbol: GlobalSymbol): boolean {
  if (!isFunction(symbol) || !(symbol.section instanceof InputSection)) return false;
  const { file, start, length, source } = symbol.section;
  const [first, second] = file.little ? [0x7f, 0xe9] : [0xe9, 0x7f];
  const at = start + symbol.value;
  return symbol.value + 4 <= length && [first, second, first, second].every((byte, i) => source[at + i] === byte);
}

export class Gateways {
  private readonly gateways = new Map<GlobalSymbol, Veneer>();
  private anySpecial: boolean | undefined = undefined;
  private home: InputSection | undefined = undefined;

  constructor(
    private readonly link: LinkFacts,
    private readonly settings: Settings,
    private readonly cpu: Cpu,
    private readonly veneers: Veneers,
  ) {}

  scan(file: ObjectFile, layout: Layout): void {
    if (!this.cpu.mProfile) return;
    const { symbols, diagnostics } = this.link;
    const errors = diagnostics.errorCount;
    const error = (text: string, ...notes: string[]): void =>
      diagnostics.error('bad-entry-function', text, { place: { object: file.name }, notes });
    const MUST = 'it must be a global or weak function symbol';
    const locals = localNames(file, PREFIX);
    this.anySpecial ??= symbols.all.some(isSpecial);
    const specials = this.anySpecial ? specialSymbols(file) : [];
    const first = locals[0] ?? specials[0]?.name;
    if (first && !this.cpu.trustZoneM)
      error(`special symbol \`${first}' only allowed for ARMv8-M architecture or later`);
    for (const name of locals) error(`invalid special symbol \`${name}'; ${MUST}`);
    for (const special of specials) {
      const name = special.name.slice(PREFIX.length);
      const symbol = symbols.find(name);
      if (!isFunction(special)) error(`invalid special symbol \`${special.name}'; ${MUST}`);
      if (symbol === undefined && !localNames(file, name).includes(name)) error(`absent standard symbol \`${name}'`);
      else if (symbol === undefined || !isFunction(symbol)) error(`invalid standard symbol \`${name}'; ${MUST}`);
      else if (symbol.section !== special.section) error(`\`${name}' and its special symbol are in different sections`);
      // Where the two differ, the function begins with an SG of its own.
      else if (symbol.value !== special.value) continue;
      else if (symbol.size === 0)
        error(`entry function \`${name}' is empty`, `give it a size: .size ${name}, .-${name}`);
      else if (diagnostics.errorCount === errors && !this.gateways.has(symbol))
        this.gateways.set(symbol, this.add(name, layout));
    }
    if (diagnostics.errorCount > errors) diagnostics.stopOnErrors();
  }

  private add(name: string, layout: Layout): Veneer {
    const output =
      layout.named(GATEWAY_SECTION) ??
      fail('no-gateway-section', `no address assigned to the veneers output section ${GATEWAY_SECTION}`, {
        notes: [`give the script an output section of that name, or use --section-start=${GATEWAY_SECTION}=ADDRESS`],
      });
    this.home ??= this.veneers.addHome(GATEWAY_SECTION, BLOCK, layout, output);
    const gateway: Veneer = { key: name, name: undefined, code: GATEWAY, home: this.home, offset: -1, to: 0 };
    this.veneers.add(gateway);
    return gateway;
  }

  private readPrevious(path: string): ObjectFile {
    const bytes = this.link.host.read(path) ?? fail('missing-file', `${path}: can't open: No such file or directory`);
    if (!isElf(bytes)) fail('unknown-format', `${path}: not a relocatable file: file format not recognized`);
    if (!this.settings.cmseImportLibrary) {
      fail('bad-import-library', `${path}: --in-implib only supported for Secure Gateway import libraries`, {
        notes: ['add --cmse-implib'],
      });
    }
    return openObject({ path }, bytes, this.link.parsedFiles);
  }

  keepPreviousAddresses(layout: Layout): void {
    if (this.settings.previousImportLibrary === undefined) return;
    const library = this.readPrevious(this.settings.previousImportLibrary);
    const { symbols, diagnostics, options } = this.link;
    const place = { object: library.name };
    const error = (text: string): void => diagnostics.error('bad-import-library', text, { place });
    const warn = (text: string, ...notes: string[]): void =>
      diagnostics.warn('entry-functions-changed', text, { place, notes });
    const base = layout.named(GATEWAY_SECTION)?.low ?? 0;
    let lowest = Number.POSITIVE_INFINITY;
    for (let i = 1; i < library.symbolCount; i++) {
      const name = library.symbolName(i);
      const address = library.symbolValue(i) - 1;
      const isThumbFunction = library.symbolType(i) === STT_FUNC && address % 2 === 0;
      if (
        !isThumbFunction ||
        library.symbolSectionIndex(i) !== ABSOLUTE_INDEX ||
        library.symbolBinding(i) === STB_LOCAL
      ) {
        error(
          `invalid import library entry: \`${name}'; symbol should be absolute, global and refer to Thumb functions`,
        );
        continue;
      }
      const symbol = symbols.find(name);
      let gateway = symbol && this.gateways.get(symbol);
      if (symbol === undefined) {
        warn(
          `entry function \`${name}' disappeared from secure code`,
          'its gateway is left empty, so that a call to it faults',
        );
        gateway = this.add(name, layout);
        gateway.code = [];
      } else if (gateway === undefined) {
        if (!startsWithSg(symbol)) error(`\`${name}' refers to a non entry function`);
        continue;
      } else if ((library.symbolBinding(i) === STB_GLOBAL) !== (symbol.state === DEFINED)) {
        warn(`visibility of symbol \`${name}' has changed`);
      }
      gateway.offset = Math.max(0, address - base);
      lowest = Math.min(lowest, address);
      if (library.symbolSize(i) !== GATEWAY_SIZE) error(`incorrect size for symbol \`${name}'`);
      if (gateway.offset % GATEWAY_SIZE !== 0)
        error(`offset of veneer for entry function \`${name}' not a multiple of its size`);
    }
    const added = [...this.gateways.values()].filter(({ offset }) => offset < 0).map(({ key }) => key);
    if (added.length > 0 && options.importLibrary === undefined) {
      warn('new entry function(s) introduced but no output import library specified', ...added);
    }
    if (lowest !== base) error(`start address of \`${GATEWAY_SECTION}' is different from previous link`);
    diagnostics.stopOnErrors();
  }

  pad(): void {
    if (this.home) sizing(this.home).size = alignUp(this.home.size, BLOCK);
  }

  /** Addresses are final. */
  aim(): void {
    for (const [symbol, gateway] of this.gateways) {
      gateway.to = symbol.low;
      const { low, size } = gateway.home;
      if (Math.max(symbol.low - low, low + size - symbol.low) < 2 ** 24) continue;
      const text = `CMSE stub (${GATEWAY_SECTION} section) too far (${hex(low)}) from destination (${hex(symbol.low)})`;
      fail('relocation-out-of-range', text, { notes: [`a gateway reaches 16 MB, and \`${symbol.name}' is further`] });
    }
  }

  /** Calls inside the secure program skip the gateway, so the symbols stay where they are. */
  list(): Gateway[] {
    return [...this.gateways].map(([symbol, { home, offset }]) => ({
      symbol,
      section: home,
      offset,
      size: GATEWAY_SIZE,
    }));
  }
}
