// What a build asks for besides the ELF file: images for a flash programmer, and checksums for a boot loader.
// docs/images.md is the manual.

import type { Expression } from '../script/syntax';

export type ImageFormat = 'binary' | 'ihex' | 'srec' | 'uf2';

const EXTENSIONS: [RegExp, ImageFormat][] = [
  [/\.bin$/i, 'binary'],
  [/\.(hex|ihex|ihx)$/i, 'ihex'],
  [/\.(srec|s19|s28|s37|mot)$/i, 'srec'],
  [/\.uf2$/i, 'uf2'],
];

export const formatOfName = (path: string): ImageFormat | undefined =>
  EXTENSIONS.find(([extension]) => extension.test(path))?.[1];

/** An `--image`, with the `--image-…` options that follow it. */
export interface ImageRequest {
  path: string;
  format: ImageFormat;
  /** Wildcards. One that starts with `!` leaves sections out. */
  sections: string[];
  region?: string;
  padTo?: bigint;
}

// biome-ignore format: a line for each family
export const ALGORITHM_NAMES = [
  'crc32', 'crc32c', 'crc32-mpeg2', 'stm32',
  'crc16', 'crc16-ccitt-false', 'crc16-xmodem', 'crc16-kermit', 'crc16-modbus',
  'sum8', 'sum16', 'sum32', 'nxp',
  'sha256',
] as const;
export type AlgorithmName = (typeof ALGORITHM_NAMES)[number];

/** A `--checksum`. */
export interface ChecksumRequest {
  algorithm: AlgorithmName;
  start: Expression;
  end: Expression;
  place: Expression;
  /** The names in those three. No code need refer to them, so the link has to keep them by itself. */
  symbols: string[];
}

/** A checksum that is in the file. The addresses are load addresses, and `end` is exclusive. */
export interface Checksum {
  algorithm: AlgorithmName;
  start: bigint;
  end: bigint;
  place: bigint;
  size: number;
  /** How many bytes of the range belong to no section. */
  gaps: number;
  /** As people write it: in hexadecimal, most significant byte first. */
  value: string;
}
