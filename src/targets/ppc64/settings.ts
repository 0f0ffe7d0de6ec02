// The meaning of the 64-bit PowerPC options. Of two that conflict, the later wins.
// A setting that is undefined is left for the inputs to decide.

import { fail } from '../../base/diagnostic';
import type { LinkFacts } from '../../model/link-facts';
import type { InputSection } from '../../model/section';
import { packingKeyword } from '../common/packing';
import { type Grouping, groupingFrom } from '../common/stub-groups';

export interface Settings {
  /** `onExcess` hears of a section that is larger than a group, if the size is the user's own. */
  grouping: Grouping & { onExcess?: (section: InputSection) => void };
  stubAlignment: number;
  packsRelative: boolean;
  /** A stub is aligned only if it would otherwise touch more blocks of that size than it must. */
  alignsSparingly: boolean;
  staticChain: boolean;
  threadSafe: boolean | undefined;
  trustsLocalEntry: boolean;
  power10Stubs: boolean | undefined;
  nameStubs: boolean;
  saveRoutines: boolean;
  tlsShortCut: boolean | undefined;
  shortCutSaves: boolean | undefined;
  relaxTls: boolean;
  relaxInlineCalls: boolean;
  foldAddresses: boolean;
  absolutePrologues: boolean;
  editDescriptors: boolean;
  fullDescriptors: boolean;
  editToc: boolean;
  splitToc: boolean;
  sortToc: boolean;
}

/** A little less than a branch reaches, to leave room for the stubs themselves. */
const usualGroupSize = (oneSided: boolean): number => (oneSided ? 0x1e00000 : 0x1c00000);

function alignmentPower(text = '5'): number {
  if (/^[-+]?(0x)?0*[0-8]$/i.test(text)) return Number.parseInt(text, 16);
  return fail('bad-option-value', `invalid --plt-align \`${text}'`, { notes: ['It is a power of two, from -8 to 8.'] });
}

function power10Choice(text = 'yes'): boolean | undefined {
  if (/^(yes|no|auto)$/i.test(text)) return /auto/i.test(text) ? undefined : /yes/i.test(text);
  return fail('bad-option-value', `invalid --power10-stubs argument \`${text}'`, { notes: ['It is yes, no or auto.'] });
}

export function readSettings({ options, flat, diagnostics }: LinkFacts): Settings {
  const { targetOptions, traditionalFormat, kind } = options;
  const value = (name: string): string | undefined => targetOptions.findLast((option) => option.name === name)?.value;
  const choice = (name: string): boolean | undefined => {
    const last = targetOptions.findLast((option) => option.name === name || option.name === `no-${name}`);
    return last && last.name === name;
  };
  const optimizes = (name: string): boolean => !flat && (choice(name) ?? !traditionalFormat);
  if (choice('dotsyms')) {
    fail('unsupported-option', '--dotsyms is not supported', {
      notes: ['Name `.f` beside `f` in the version script, and leave the option out.'],
    });
  }
  const groupSize = value('stub-group-size') ?? '1';
  const warnOfExcess = ({ file, name }: InputSection): void =>
    diagnostics.warn('stub-group-exceeded', `${file.name} section ${name} exceeds stub group size`);
  const power = choice('plt-align') === false ? 0 : alignmentPower(value('plt-align'));
  return {
    packsRelative: packingKeyword(options) === 'pack-relative-relocs',
    grouping: {
      ...groupingFrom(groupSize, usualGroupSize(groupSize[0] === '-')),
      onExcess: Math.abs(Number(groupSize)) === 1 ? undefined : warnOfExcess,
    },
    stubAlignment: 1 << Math.abs(power),
    alignsSparingly: power < 0,
    staticChain: choice('plt-static-chain') ?? traditionalFormat,
    threadSafe: choice('plt-thread-safe'),
    trustsLocalEntry: choice('plt-localentry') ?? false,
    power10Stubs: choice('power10-stubs') && power10Choice(value('power10-stubs')),
    nameStubs: choice('emit-stub-syms') ?? true,
    saveRoutines: !flat && (choice('save-restore-funcs') ?? kind !== 'relocatable'),
    tlsShortCut: choice('tls-get-addr-optimize') ?? (traditionalFormat ? false : undefined),
    shortCutSaves: choice('tls-get-addr-regsave'),
    relaxTls: optimizes('tls-optimize'),
    relaxInlineCalls: choice('inline-optimize') ?? true,
    foldAddresses: optimizes('pcrel-optimize'),
    absolutePrologues: !flat && !traditionalFormat,
    editDescriptors: optimizes('opd-optimize'),
    fullDescriptors: choice('non-overlapping-opd') ?? false,
    editToc: optimizes('toc-optimize'),
    splitToc: optimizes('multi-toc'),
    sortToc: optimizes('toc-sort'),
  };
}

/** `--plt-localentry` is safe only if the loader notices a library that has broken its promise, as glibc's does from 2.26. */
export function warnOfLocalEntry({ symbols, diagnostics }: LinkFacts, hasPrefixed: boolean): void {
  if (hasPrefixed) diagnostics.warn('ignored-option', '--plt-localentry is incompatible with power10 pc-relative code');
  else if (symbols.find('GLIBC_2.26') === undefined) {
    diagnostics.warn(
      'unchecked-local-entry',
      '--plt-localentry is especially dangerous without ld.so support to detect ABI violations',
      { notes: ['No input defines the version GLIBC_2.26, whose loader is the first to check.'] },
    );
  }
}
