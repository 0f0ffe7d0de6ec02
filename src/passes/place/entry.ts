// Where the program starts: `e_entry` (ENTRY 1 to 3 in docs/rules/layout.md).

import type { Loaded } from '../../model/loaded';
import { entryAsNumber } from '../../model/options';
import type { PlacedSections } from '../../model/placement';
import { addressText } from './checks';

export function entryAddress({ link, plan, target }: Loaded, sections: PlacedSections): bigint {
  const { options, symbols, diagnostics, format } = link;
  const name = plan.entry ?? 'start';
  const found = symbols.find(name);
  // A shared library's sections have no place in the output.
  const symbol = found?.defined && found.section?.output ? found : undefined;
  const adjusted = target.symbols.entryAddress?.(plan.entry === undefined ? undefined : symbol);
  const address = adjusted ?? symbol?.address ?? entryAsNumber(name);
  if (address !== undefined) return address;

  const isProgram = options.kind === 'executable' || options.kind === 'pie';
  const code = isProgram ? sections.everNamed(target.symbols.entrySection?.() ?? '.text') : undefined;
  if (options.entry !== undefined || (isProgram && plan.entry !== undefined)) {
    const outcome = code ? `defaulting to ${addressText(code.vma, format)}` : 'not setting start address';
    diagnostics.warn('no-entry', `cannot find entry symbol ${name}; ${outcome}`);
  }
  return code?.vma ?? 0n;
}
