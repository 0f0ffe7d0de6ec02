// An import library lets a second program call into this one: it is an object with no contents, whose
// symbols are this program's addresses. TrustZone firmware uses one for the secure side's entry points.

import { fail } from '../../base/diagnostic';
import { StringPool } from '../../base/string-pool';
import { SHN_ABS, STB_GLOBAL, STB_WEAK, STT_FUNC, STT_GNU_IFUNC, STT_TLS } from '../../elf/constants';
import { type PlainSymbol, writePlainObject } from '../../elf/plain-object';
import { buildStringTable } from '../../elf/string-table';
import type { LinkFacts } from '../../model/link-facts';
import type { PlacedSections } from '../../model/placement';
import { DEFINED_BY_LINKER, DEFINED_BY_SCRIPT, DEFINED_WEAK, MADE_LOCAL } from '../../model/symbol';
import type { Target } from '../../model/target';

/** After the main file is written. */
export function importLibrary(link: LinkFacts, target: Target, layout: PlacedSections): Uint8Array {
  const exported = link.symbols.all
    .filter(
      ({ outputIndex, defined, flags }) =>
        outputIndex > 0 && defined && !(flags & (MADE_LOCAL | DEFINED_BY_LINKER | DEFINED_BY_SCRIPT)),
    )
    .sort((a, b) => a.outputIndex - b.outputIndex);
  const listed = target.symbols.imported?.(exported) ?? exported;
  if (listed.length === 0)
    fail('empty-import-library', `${link.options.importLibrary}: no symbol found for import library`);

  const symbols = listed
    .map(({ written }) => written)
    .map(
      ({ name, address, size, state, type, mode, other }): PlainSymbol => ({
        name,
        value: (address - (type === STT_TLS ? (layout.tls?.vma ?? 0n) : 0n)) | BigInt(mode & 1),
        size,
        binding: state === DEFINED_WEAK ? STB_WEAK : STB_GLOBAL,
        type: mode & 1 && type !== STT_GNU_IFUNC ? STT_FUNC : type,
        other,
        sectionIndex: SHN_ABS,
      }),
    );
  const machine = link.files.find((file) => file.machine !== 0)?.machine ?? 0;
  const object = {
    machine,
    flags: target.objects.headerFlags(),
    osabi: target.objects.osabi?.(),
    sections: [],
    symbols,
  };
  return writePlainObject(object, link.format, (names) => {
    const pool = new StringPool(names.length, 16 * names.length);
    const ids = names.map((name) => pool.addText(name));
    const { bytes, offsets } = buildStringTable(pool);
    return { bytes, offsets: ids.map((id) => offsets[id]) };
  });
}
