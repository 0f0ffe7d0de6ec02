// `--print-memory-usage`: how full each region of the script's MEMORY is.

import type { Behaviours } from '../../../gnu/behaviours';
import type { Region } from '../../../model/region';

export function memoryUsage(regions: readonly Region[], { unitOfZero }: Behaviours): string {
  const amount = (size: bigint): string => {
    const unit = (
      [
        [30n, 'GB'],
        [20n, 'MB'],
        [10n, 'KB'],
      ] as const
    ).find(([bits]) => size % (1n << bits) === 0n && (size !== 0n || unitOfZero === 'GB'));
    return unit ? `${String(size >> unit[0]).padStart(10)} ${unit[1]}` : ` ${String(size).padStart(10)} B`;
  };
  // Quirk: the last region is taken for the default one, and left out.
  const lines = regions.slice(0, -1).map(({ name, origin, length, cursor }) => {
    const used = BigInt.asUintN(64, cursor - origin);
    const share = length === 0n ? '' : `    ${percentage((Number(used) * 100) / Number(length)).padStart(6)}%`;
    return `${name.padStart(16)}: ${amount(used)}${amount(length)}${share}\n`;
  });
  return `Memory region         Used Size  Region Size  %age Used\n${lines.join('')}`;
}

/** As C prints it: a value exactly halfway, such as 3.125, rounds to the even digit. */
function percentage(value: number): string {
  const isTie = Number.isInteger(value * 8) && (value * 200) % 4 === 1;
  return (isTie ? value - 0.001 : value).toFixed(2);
}
