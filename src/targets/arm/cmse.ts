// TrustZone-M ("Armv8-M Security Extensions: Requirements on Development Tools").
//
// Non-secure code may enter secure code only at an SG instruction in a region set aside for that. The
// compiler gives each entry function `f` a second name, `__acle_se_f`. The linker makes a *gateway*,
// `sg; b.w __acle_se_f`, in `.gnu.sgstubs`, and moves the name `f` there. The non-secure program is
// linked against an import library that holds only those addresses. So that it need not be linked
// again when the secure side changes, `--in-implib` keeps the gateways where an earlier library has them.
// The rules are GATE 1 to 6 in docs/rules/far-branches.md.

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
import { type Code, thumb32, thumbJump } from './code';
import type { Cpu } from './cpu';
import { isArmObject } from './mapping';
import { SYMBOL_SIZE } from './numbers';
import type { Settings } from './settings';
import { Veneer, type Veneers } from './veneers';

export const GATEWAY_SECTION = '.gnu.sgstubs';
const PREFIX = '__acle_se_';
const SG = 0xe97fe97f;
const GATEWAY = [thumb32(SG), thumbJump()];
const GATEWAY_SIZE = 8;
/** The security attribution unit works in blocks of this size. */
const BLOCK = 32;
const MUST = 'it must be a global or weak function symbol';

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

/** What is wrong, and what to do about it. */
type Fault = [text: string, ...notes: string[]];

const invalidSpecial = (name: string): Fault => [`invalid special symbol \`${name}'; ${MUST}`];

/** GATE 2: why `entry`, the link's symbol for `name`, cannot be the entry function of a special symbol. */
function faultOfEntry(
  name: string,
  entry: GlobalSymbol | undefined,
  special: GlobalSymbol,
  isLocal: () => boolean,
): Fault | undefined {
  if (entry === undefined && !isLocal()) return [`absent standard symbol \`${name}'`];
  if (entry === undefined || !isFunction(entry)) return [`invalid standard symbol \`${name}'; ${MUST}`];
  if (entry.section !== special.section) return [`\`${name}' and its special symbol are in different sections`];
  if (entry.value !== special.value || entry.size !== 0) return undefined;
  return [`entry function \`${name}' is empty`, `give it a size: .size ${name}, .-${name}`];
}

/** Whether a symbol of an import library has the form of a gateway's. */
const namesGateway = (library: ObjectFile, i: number): boolean =>
  library.symbolBinding(i) !== STB_LOCAL &&
  library.symbolSectionIndex(i) === ABSOLUTE_INDEX &&
  library.symbolType(i) === STT_FUNC &&
  (library.symbolValue(i) & 1) === 1;

export class Gateways {
  private readonly gateways = new Map<GlobalSymbol, Veneer>();
  /** Their section, once there is a gateway or a gap. */
  home: InputSection | undefined = undefined;
  private readonly hasSpecialGlobals: boolean;

  constructor(
    private readonly link: LinkFacts,
    private readonly settings: Settings,
    private readonly cpu: Cpu,
    private readonly veneers: Veneers,
  ) {
    this.hasSpecialGlobals = cpu.mProfile && link.symbols.startingWith(PREFIX).length > 0;
  }

  /** Makes the gateways of a file's entry functions, or ends the link with all that is wrong with them (GATE 1 and 2). */
  addFor(file: ObjectFile, layout: Layout): void {
    if (!this.cpu.mProfile) return;
    const locals = localNames(file, PREFIX);
    const globals = this.hasSpecialGlobals ? specialSymbols(file) : [];
    const first = locals.at(0) ?? globals.at(0)?.name;
    if (first === undefined) return;
    const { diagnostics, symbols } = this.link;
    const errorsBefore = diagnostics.errorCount;
    const report = ([text, ...notes]: Fault): void =>
      diagnostics.error('bad-entry-function', text, { place: { object: file.name }, notes });

    if (!this.cpu.trustZoneM) report([`special symbol \`${first}' only allowed for ARMv8-M architecture or later`]);
    for (const name of locals) report(invalidSpecial(name));
    for (const { name: specialName, real: special } of globals) {
      if (!isFunction(special)) report(invalidSpecial(specialName));
      const name = specialName.slice(PREFIX.length);
      const entry = symbols.find(name);
      const fault = faultOfEntry(name, entry, special, () => localNames(file, name).includes(name));
      if (fault) report(fault);
      if (diagnostics.errorCount === errorsBefore && entry?.value === special.value && !this.gateways.has(entry))
        this.gateways.set(entry, this.add(name, GATEWAY, layout));
    }
    if (diagnostics.errorCount > errorsBefore) diagnostics.stopOnErrors();
  }

  private add(name: string, code: Code, layout: Layout): Veneer {
    const output =
      layout.named(GATEWAY_SECTION) ??
      fail('no-gateway-section', `no address assigned to the veneers output section ${GATEWAY_SECTION}`, {
        notes: [`give the script an output section of that name, or use --section-start=${GATEWAY_SECTION}=ADDRESS`],
      });
    this.home ??= this.veneers.addHome(GATEWAY_SECTION, BLOCK, layout, output);
    return this.veneers.add(name, new Veneer(undefined, code, this.home));
  }

  private readPrevious(path: string): ObjectFile {
    const bytes = this.link.host.read(path) ?? fail('missing-file', `${path}: can't open: No such file or directory`);
    if (!isElf(bytes)) fail('unknown-format', `${path}: not a relocatable file: file format not recognized`);
    if (!this.settings.cmseImportLibrary) {
      fail('bad-import-library', `${path}: --in-implib only supported for Secure Gateway import libraries`, {
        notes: ['add --cmse-implib'],
      });
    }
    return openObject({ path }, bytes, this.link.keeper);
  }

  /** With `--in-implib`, puts the gateways where that library has them (GATE 3 to 6). All files have had their turn. */
  honourImportLibrary(layout: Layout): void {
    const path = this.settings.previousImportLibrary;
    if (path === undefined) return;
    const library = this.readPrevious(path);
    const start = layout.named(GATEWAY_SECTION)?.low ?? 0;
    let lowest = Number.POSITIVE_INFINITY;
    for (let i = 1; i < library.symbolCount; i++) {
      const kept = this.successorOf(library, i, layout);
      if (kept === undefined) continue;
      const name = library.symbolName(i);
      const address = library.symbolValue(i) - 1;
      lowest = Math.min(lowest, address);
      kept.offset = Math.max(address - start, 0);
      if (library.symbolSize(i) !== GATEWAY_SIZE) this.refuse(library, `incorrect size for symbol \`${name}'`);
      if (kept.offset % GATEWAY_SIZE !== 0)
        this.refuse(library, `offset of veneer for entry function \`${name}' not a multiple of its size`);
    }
    const added = [...this.gateways].filter(([, { offset }]) => offset < 0).map(([{ name }]) => name);
    if (added.length > 0 && this.link.options.importLibrary === undefined)
      this.warn(library, 'new entry function(s) introduced but no output import library specified', added);
    if (lowest !== start)
      this.refuse(library, `start address of \`${GATEWAY_SECTION}' is different from previous link`);
    this.link.diagnostics.stopOnErrors();
  }

  /** GATE 5: the gateway or the gap that takes the place of a symbol of the library, if any does. */
  private successorOf(library: ObjectFile, i: number, layout: Layout): Veneer | undefined {
    const name = library.symbolName(i);
    if (!namesGateway(library, i)) {
      const cure = 'symbol should be absolute, global and refer to Thumb functions';
      this.refuse(library, `invalid import library entry: \`${name}'; ${cure}`);
      return undefined;
    }
    const entry = this.link.symbols.find(name);
    if (entry === undefined) {
      const note = 'its gateway is left empty, so that a call to it faults';
      this.warn(library, `entry function \`${name}' disappeared from secure code`, [note]);
      return this.add(name, [], layout);
    }
    const gateway = this.gateways.get(entry);
    if (gateway === undefined) {
      if (!startsWithSg(entry)) this.refuse(library, `\`${name}' refers to a non entry function`);
    } else if ((library.symbolBinding(i) === STB_GLOBAL) !== (entry.state === DEFINED))
      this.warn(library, `visibility of symbol \`${name}' has changed`, []);
    return gateway;
  }

  private refuse(library: ObjectFile, text: string): void {
    this.link.diagnostics.error('bad-import-library', text, { place: { object: library.name } });
  }

  private warn(library: ObjectFile, text: string, notes: string[]): void {
    this.link.diagnostics.warn('entry-functions-changed', text, { place: { object: library.name }, notes });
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
