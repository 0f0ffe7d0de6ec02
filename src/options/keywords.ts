// The keywords of `-z`. Most set a bit that the dynamic linker reads.

import { DF_BIND_NOW, STT_COMMON, STT_OBJECT } from '../elf/constants';
import {
  type Action,
  derive,
  integer,
  noEffect,
  oneOf,
  type Row,
  refuseValue,
  set,
  setDynamic,
  unsupported,
} from './actions';
import { dynamicFlags } from './effects';

const DF_ORIGIN = 0x1;
const DF_1 = {
  NOW: 0x1,
  GLOBAL: 0x2,
  GROUP: 0x4,
  NODELETE: 0x8,
  LOADFLTR: 0x10,
  INITFIRST: 0x20,
  NOOPEN: 0x40,
  ORIGIN: 0x80,
  INTERPOSE: 0x400,
  NODEFLIB: 0x800,
  NODUMP: 0x1000,
  GLOBAUDIT: 0x100_0000,
};

/** In the order of their values in `st_other`. */
const VISIBILITIES = ['default', 'internal', 'hidden', 'protected'];

export const markGroup: Action = dynamicFlags(DF_1.GROUP);

function pageSize(value: string, which: string): bigint {
  const problem = `invalid ${which} page size`;
  const size = integer(value, problem);
  return size & (size - 1n) ? refuseValue(problem, value, 'a page size is a power of two') : size;
}

function stackSize(value: string): bigint {
  const size = integer(value, 'invalid stack size');
  return size >> 63n ? refuseValue('invalid stack size', value, 'it cannot be negative') : size;
}

const bindLazily: Action = ({ options: { dynamic } }) => {
  dynamic.flags &= ~DF_BIND_NOW;
  dynamic.flags1 &= ~DF_1.NOW;
};

// biome-ignore format: one row for each keyword
export const KEYWORDS: Row[] = [
  ['defs', 'Undefined symbols in objects are errors', set({ unresolvedInObjects: 'error' })],
  ['undefs', 'Allow undefined symbols in objects', set({ unresolvedInObjects: 'ignore' })],
  ['muldefs', 'Of several definitions, take the first', set({ allowMultipleDefinition: true })],
  ['max-page-size=SIZE', 'Align segments for pages of up to SIZE bytes',
    derive((value) => ({ maxPageSize: pageSize(value, 'maximum') }))],
  ['common-page-size=SIZE', 'Save memory for pages of SIZE bytes',
    derive((value) => ({ commonPageSize: pageSize(value, 'common') }))],
  ['stack-size=SIZE', 'Ask for a stack of SIZE bytes', derive((value) => ({ stackSize: stackSize(value) }))],
  ['execstack', 'Ask for an executable stack', set({ execStack: true })],
  ['noexecstack', 'Ask for a stack that is not executable', set({ execStack: false })],
  ['relro', 'Have relocated data made read-only after start-up', set({ relro: true })],
  ['norelro', 'Leave relocated data writable', set({ relro: false })],
  ['separate-code', 'Give code pages of its own', set({ separateCode: true })],
  ['noseparate-code', 'Let code share pages with read-only data', set({ separateCode: false })],
  ['sectionheader', 'Write section headers (default)', set({ noSectionHeaders: false })],
  ['nosectionheader', 'From 2.41: write only what is loaded, with no section headers', set({ noSectionHeaders: true })],
  ['memory-seal', 'From 2.44: ask the loader to seal the segments against change', set({ memorySeal: true })],
  ['nomemory-seal', 'Do not ask for that (default)', set({ memorySeal: false })],
  ['unique-symbol', 'Number local symbols so that no two have one name', set({ uniqueLocalNames: true })],
  ['nounique-symbol', 'Keep the names of local symbols (default)', set({ uniqueLocalNames: false })],
  ['common', 'With -r, give common symbols the type STT_COMMON', set({ commonType: STT_COMMON })],
  ['nocommon', 'With -r, give them the type STT_OBJECT', set({ commonType: STT_OBJECT })],
  ['start-stop-gc', 'A use of __start_X or __stop_X does not keep section X', set({ startStopGc: true })],
  ['nostart-stop-gc', 'Such a use keeps the section (default)', set({ startStopGc: false })],
  ['start-stop-visibility=KIND', 'Of __start_X and __stop_X: default, internal, hidden or protected',
    derive((value) => ({ startStopVisibility: VISIBILITIES.indexOf(oneOf(value, VISIBILITIES, 'invalid visibility')) }))],
  ['now', 'Bind every symbol at load time', dynamicFlags(DF_1.NOW, DF_BIND_NOW)],
  ['lazy', 'Bind each function at its first call (default)', bindLazily],
  ['origin', 'The file uses $ORIGIN', dynamicFlags(DF_1.ORIGIN, DF_ORIGIN)],
  ['global', "Libraries loaded later see this one's symbols", dynamicFlags(DF_1.GLOBAL)],
  ['globalaudit', 'Audit the whole process', dynamicFlags(DF_1.GLOBAUDIT)],
  ['initfirst', 'Initialise this library before the others', dynamicFlags(DF_1.INITFIRST)],
  ['interpose', "This library's symbols come before those of other libraries", dynamicFlags(DF_1.INTERPOSE)],
  ['loadfltr', 'Load the filtered libraries at once', dynamicFlags(DF_1.LOADFLTR)],
  ['nodefaultlib', 'Do not search the standard folders at run time', dynamicFlags(DF_1.NODEFLIB)],
  ['nodelete', 'The library is never unloaded', dynamicFlags(DF_1.NODELETE)],
  ['nodlopen', 'dlopen refuses the library', dynamicFlags(DF_1.NOOPEN)],
  ['nodump', 'dldump refuses the library', dynamicFlags(DF_1.NODUMP)],
  ['combreloc', 'Sort dynamic relocations into one section (default)', setDynamic({ combineRelocations: true })],
  ['nocombreloc', 'Keep dynamic relocations by section', setDynamic({ combineRelocations: false })],
  ['nocopyreloc', 'Make no copy relocations', setDynamic({ copyRelocations: false })],
  ['text', 'A dynamic relocation of read-only bytes is an error', setDynamic({ textRelocations: 'error' })],
  ['notext', 'Allow dynamic relocations of read-only bytes', setDynamic({ textRelocations: 'ignore' })],
  ['textoff', 'The same as notext', setDynamic({ textRelocations: 'ignore' })],
  ['dynamic-undefined-weak', 'Look for undefined weak symbols at run time', setDynamic({ dynamicUndefinedWeak: true })],
  ['nodynamic-undefined-weak', 'Undefined weak symbols are 0', setDynamic({ dynamicUndefinedWeak: false })],
  ['nounique', 'No effect', noEffect],
  ['unique', 'Not supported', unsupported],
  ['memtag-mode[=MODE]', 'From 2.45, on AArch64: not supported', unsupported],
  ['memtag-stack', 'From 2.45, on AArch64: not supported', unsupported],
];
