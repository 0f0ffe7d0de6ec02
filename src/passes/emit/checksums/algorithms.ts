// The checksums that boot loaders and chips verify. The CRCs have the parameters of Greg Cook's "Catalogue of
// parametrised CRC algorithms", under whose names docs/images.md lists them.

import { sha256 } from '@noble/hashes/sha2.js';
import { createModel } from 'js-crc';
import { viewOf } from '../../../base/bytes';
import type { AlgorithmName } from '../../../model/finishing';

export interface Algorithm {
  /** Of the result, in bytes. */
  size: number;
  /** It reads words of so many bytes, in the target's byte order. */
  unit: number;
  /** The result is a row of bytes, and has no byte order to follow. */
  isDigest?: boolean;
  /** Gives the most significant byte first. It may overwrite `bytes`. */
  compute(bytes: Uint8Array, little: boolean): Uint8Array;
}

const ONES = 0xffff_ffff;

function crc(width: number, poly: number, init: number, first: 'low bit' | 'high bit', xorout: number): Algorithm {
  const reflects = first === 'low bit';
  const model = createModel({ width, poly, init, refin: reflects, refout: reflects, xorout });
  return { size: width / 8, unit: 1, compute: (bytes) => Uint8Array.from(model.array(bytes)) };
}

/** For a unit that is fed whole words and takes each from its top bit: in little-endian memory, that byte is last. */
const byWords = (algorithm: Algorithm): Algorithm => ({
  size: algorithm.size,
  unit: 4,
  compute(bytes, little) {
    const view = viewOf(bytes);
    for (let at = 0; at < bytes.length; at += 4) view.setUint32(at, view.getUint32(at, little));
    return algorithm.compute(bytes, little);
  },
});

const sum = (size: number, sign: 1 | -1): Algorithm => ({
  size,
  unit: size,
  compute(bytes, little) {
    let total = 0;
    for (let at = 0; at < bytes.length; at++) {
      const rank = little ? at % size : size - 1 - (at % size);
      total = (total + sign * (bytes[at] << (8 * rank))) | 0;
    }
    return Uint8Array.from({ length: size }, (_, i) => total >> (8 * (size - 1 - i)));
  },
});

const MPEG_2 = crc(32, 0x04c1_1db7, ONES, 'high bit', 0);

// biome-ignore format: a table
export const ALGORITHMS: Record<AlgorithmName, Algorithm> = {
  crc32:               crc(32, 0x04c1_1db7, ONES, 'low bit', ONES),
  crc32c:              crc(32, 0x1edc_6f41, ONES, 'low bit', ONES),
  'crc32-mpeg2':       MPEG_2,
  stm32:               byWords(MPEG_2),
  crc16:               crc(16, 0x8005, 0,      'low bit',  0),
  'crc16-modbus':      crc(16, 0x8005, 0xffff, 'low bit',  0),
  'crc16-ccitt-false': crc(16, 0x1021, 0xffff, 'high bit', 0),
  'crc16-xmodem':      crc(16, 0x1021, 0,      'high bit', 0),
  'crc16-kermit':      crc(16, 0x1021, 0,      'low bit',  0),
  sum8:                sum(1, 1),
  sum16:               sum(2, 1),
  sum32:               sum(4, 1),
  // The boot ROM of an LPC chip starts a program only if its first eight vectors add up to 0.
  nxp:                 sum(4, -1),
  sha256:              { size: 32, unit: 1, isDigest: true, compute: (bytes) => sha256(bytes) },
};
