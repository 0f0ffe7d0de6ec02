// A C++ exception finds its way to a `catch` through a list too: on ARM, the index between `__exidx_start` and
// `__exidx_end`. Firmware that never catches may discard it, so it is checked only for the user's code that does.

import { isToolchainLibrary } from '../../advice/toolchain';
import { scriptPlace } from '../../advice/words';
import type { InputSection } from '../../model/section';
import type { Identified } from '../findings';
import { endOf } from './image';
import type { Startup } from './model';
import { nameOf, placeOfInput, quoted } from './words';

export function* checkUnwinding({ image, usage, markers }: Startup): Iterable<Identified> {
  const { files, symbols } = image.loaded.link;
  const catcher = symbols.find('__cxa_begin_catch');
  const [first, last] = ['__exidx_start', '__exidx_end'].map((name) => markers.uses.find((use) => use.name === name));
  if (!catcher || !first || !last || !symbols.find('__cxa_throw')?.section?.output?.takesRoom) return;
  const catches = ({ file, relocations }: InputSection): boolean =>
    relocations.records().some(({ symbol }) => file.global(symbol) === catcher);
  for (const file of files.filter((each) => each.isCompiled && !isToolchainLibrary(each.archive?.path)))
    for (const index of file.sectionsStarting('.ARM.exidx')) {
      const code = index.linkedTo;
      if (!code?.placed || (index.placed && index.vma >= first.value && endOf(index) <= last.value)) continue;
      if (!catches(code) || !usage.has(code)) continue;
      yield {
        id: 'list-not-walked',
        text: index.placed
          ? `the unwind index ${quoted(index.name)} lies outside ${quoted(first.name)} and ${quoted(last.name)}`
          : `the script discards the unwind index ${quoted(index.name)}`,
        place: scriptPlace(index.rule?.syntax?.span ?? first.span) ?? placeOfInput(index),
        notes: [
          `No exception will reach the \`catch\` in ${nameOf(code)}.`,
          `Put \`*(.ARM.exidx*)\` between ${first.name} and ${last.name}, and in no earlier rule.`,
        ],
        repeat: { cause: 'unwind', subject: nameOf(index) },
      };
    }
}
