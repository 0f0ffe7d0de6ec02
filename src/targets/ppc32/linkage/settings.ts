// The options that shape the GOT, the PLT and thread-local code. Of two that conflict, the later wins.

import { fail } from '../../../base/diagnostic';
import type { Options } from '../../../model/options';
import { readSettings } from '../settings';

export interface PltSettings {
  /** Undefined when the objects decide. */
  secure: boolean | undefined;
  gotBesideSmallData: boolean;
  stubAlignment: number;
  nameStubs: boolean;
  relaxTls: boolean;
  tlsShortCut: boolean;
  relaxInlineCalls: boolean;
  /** 0 unless the PPC476 erratum is to be avoided. */
  pageSize476: number;
}

function stubAlignment(power = '5'): number {
  if (!/^(0x)?0*[0-5]$/i.test(power)) {
    fail('invalid-option', `invalid --plt-align \`${power}'`, { notes: ['It is a power of two, from 0 to 5.'] });
  }
  return 1 << Number(power);
}

export function readPltSettings(options: Options): PltSettings {
  const last = (...names: string[]): Options['targetOptions'][number] | undefined =>
    options.targetOptions.findLast(({ name }) => names.includes(name));
  const choice = (yes: string, no: string): boolean | undefined => last(yes, no) && last(yes, no)?.name === yes;
  const positionIndependent = options.kind === 'pie' || options.kind === 'shared';
  return {
    secure: choice('secure-plt', 'bss-plt'),
    gotBesideSmallData: last('sdata-got') !== undefined,
    stubAlignment: choice('plt-align', 'no-plt-align') ? stubAlignment(last('plt-align')?.value) : 1,
    nameStubs: choice('emit-stub-syms', 'no-emit-stub-syms') ?? (options.emitRelocations || positionIndependent),
    relaxTls: !last('no-tls-optimize') && !options.traditionalFormat,
    tlsShortCut: !last('no-tls-get-addr-optimize') && !options.traditionalFormat,
    relaxInlineCalls: !last('no-inline-optimize'),
    pageSize476: readSettings(options).pageSize476,
  };
}
