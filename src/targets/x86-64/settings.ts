// The x86-64 options of a link.

import { fail } from '../../base/diagnostic';
import type { LinkFacts } from '../../model/link-facts';
import { packingKeyword } from '../common/packing';

const LEVELS = ['none', 'warning', 'error'] as const;
const LEVEL_REPORTS = ['none', 'all', 'needed', 'used'];

export type Level = (typeof LEVELS)[number];

/** A direct call is a byte shorter than one through the GOT. This is what fills the gap, and on which side. */
export interface CallPadding {
  byte: number;
  follows: boolean;
}

export interface Settings {
  /** The keywords that were given, without their values. */
  has(keyword: string): boolean;
  /** What the last of these keywords says that it is when an object lacks a mark. */
  reportLevel(...keywords: string[]): Level;
  callPadding: CallPadding;
  /** Undefined leaves it to the objects. */
  indirectAccess: boolean | undefined;
  packsRelative: boolean;
  marksPlt: boolean;
  /** Undefined leaves it to the C library. */
  tagsDescriptors: boolean | undefined;
  levelReport: string;
}

export const ADDRESS_PREFIX: CallPadding = { byte: 0x67, follows: false };
export const NOP_SUFFIX: CallPadding = { byte: 0x90, follows: true };

function callPaddingOf(text = 'prefix-addr'): CallPadding {
  if (text === 'prefix-addr') return ADDRESS_PREFIX;
  if (text === 'suffix-nop') return NOP_SUFFIX;
  const [, side, number] = /^(prefix|suffix)-(0[xX][\da-fA-F]+|0[0-7]*|[1-9]\d*)$/.exec(text) ?? [];
  if (side) return { byte: Number(number.replace(/^0(?=\d)/, '0o')) & 0xff, follows: side === 'suffix' };
  return fail('bad-option-value', `unsupported option: -z call-nop=${text}`, {
    notes: ['write prefix-addr, suffix-nop, or prefix- or suffix- and the number of a byte'],
  });
}

export function settingsOf({ options, diagnostics }: LinkFacts): Settings {
  const { targetOptions } = options;
  const last = (...names: string[]) => targetOptions.findLast(({ name }) => names.includes(name));
  for (const { name, value } of targetOptions) {
    const choices: readonly string[] = name === 'isa-level-report' ? LEVEL_REPORTS : LEVELS;
    if (name.endsWith('-report') && !choices.includes(value as string))
      fail('bad-option-value', `invalid option for -z ${name}=: ${value}`, {
        notes: [`the choices are ${choices.join(', ')}`],
      });
  }
  if (options.dynamic.dynamicUndefinedWeak && options.dynamic.interpreter === false && options.kind !== 'shared')
    diagnostics.warn('ignored-keyword', '-z dynamic-undefined-weak ignored', { notes: ['the program has no loader'] });
  const isOn = (name: string, opposite: string): boolean | undefined => {
    const given = last(name, opposite);
    return given && given.name === name;
  };
  return {
    has: (keyword) => last(keyword) !== undefined,
    reportLevel: (...keywords) => (last(...keywords)?.value ?? 'none') as Level,
    callPadding: callPaddingOf(last('call-nop')?.value),
    indirectAccess: isOn('indirect-extern-access', 'noindirect-extern-access'),
    marksPlt: isOn('mark-plt', 'nomark-plt') === true,
    tagsDescriptors: isOn('gnu2-tls-tag', 'no-gnu2-tls-tag'),
    levelReport: last('isa-level-report')?.value ?? 'none',
    packsRelative: packingKeyword(options) === 'pack-relative-relocs',
  };
}
