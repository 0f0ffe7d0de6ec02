// Names in ELF files are bytes, not text: they must come out as they went in, valid UTF-8 or not.
// So every name and path inside the linker is a *byte string*, a JS string with one byte in each
// character. Text is turned into byte strings where it enters, and back where a person reads it.

const ASCII = /^[\0-\x7f]*$/;

const utf8 = new TextDecoder('utf-8', { ignoreBOM: true });
const encoder = new TextEncoder();

/** The byte string that holds `bytes[start..end)`. */
export function byteString(bytes: Uint8Array, start = 0, end: number = bytes.length): string {
  if (end - start > 64) {
    // Nearly all names are ASCII, which the native decoder turns into the same string much faster.
    const decoded = utf8.decode(bytes.subarray(start, end));
    if (decoded.length === end - start && !decoded.includes('\ufffd')) return decoded;
  }
  let text = '';
  for (let at = start; at < end; at += 8192) {
    const chunk = bytes.subarray(at, Math.min(end, at + 8192));
    text += String.fromCharCode.apply(null, chunk as unknown as number[]);
  }
  return text;
}

/** Puts the bytes of a byte string at `bytes[at]`. */
export function writeText(text: string, bytes: Uint8Array, at: number): void {
  // Only ASCII fits in as many bytes as it has characters, and for that the native encoder is much faster.
  if (text.length > 64 && encoder.encodeInto(text, bytes.subarray(at, at + text.length)).read === text.length) return;
  for (let i = 0; i < text.length; i++) bytes[at + i] = text.charCodeAt(i);
}

/** The bytes of a byte string. */
export function bytesOf(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length);
  writeText(text, bytes, 0);
  return bytes;
}

/** Ordinary text as a byte string of its UTF-8. */
export function fromUnicode(text: string): string {
  return ASCII.test(text) ? text : byteString(encoder.encode(text));
}

/** A byte string as ordinary text. Bytes that are not UTF-8 are read as Latin-1. */
export function toUnicode(text: string): string {
  if (ASCII.test(text)) return text;
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytesOf(text));
  } catch {
    return text;
  }
}

export const hex = (value: number | bigint): string => `0x${value.toString(16)}`;

export const counted = (count: number | bigint, noun: string): string =>
  `${count} ${noun}${Number(count) === 1 ? '' : 's'}`;

export const bytes = (count: number | bigint): string => counted(count, 'byte');
