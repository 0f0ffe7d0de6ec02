// Reads JSON that came from outside: a lesson, an address, the browser's storage. A shape takes any value and gives a
// typed one, or throws a `Problem` that says where in the document the value is, as in `goals[0].checks[1].size`.

import { nearest } from '../base/nearest';

/** Something that the user can mend, in words for them. */
export class Problem extends Error {}

export type Shape<T> = (value: unknown, where: string) => T;
type Shaped<S> = { [K in keyof S]: S[K] extends Shape<infer T> ? T : never };

export function refuse(where: string, text: string): never {
  throw new Problem(where ? `\`${where}\` ${text}` : `it ${text}`);
}

export const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

export const shape =
  <T>(expected: string, accepts: (value: unknown) => boolean): Shape<T> =>
  (value, where) =>
    accepts(value) ? (value as T) : refuse(where, value === undefined ? 'is missing' : `must be ${expected}`);

export const text = shape<string>('a string', (value) => typeof value === 'string');
export const flag = shape<boolean>('true or false', (value) => typeof value === 'boolean');
export const whole = shape<number>('a whole number', Number.isSafeInteger);
export const anyObject = shape<Record<string, unknown>>('an object in braces', isObject);
const anyList = shape<unknown[]>('a list in square brackets', Array.isArray);

export const optional =
  <T>(inner: Shape<T>): Shape<T | undefined> =>
  (value, where) =>
    value === undefined ? undefined : inner(value, where);

export const listOf =
  <T>(item: Shape<T>): Shape<T[]> =>
  (value, where) =>
    anyList(value, where).map((each, i) => item(each, `${where}[${i}]`));

export function oneOf(word: string, words: string[], where: string, complaint: string): string {
  if (words.includes(word)) return word;
  const near = nearest(word, words);
  return refuse(where, `${complaint}; ${near ? `did you mean \`${near}\`?` : `there are ${words.join(', ')}`}`);
}

/** An unknown key is refused: a misspelt check would otherwise pass for ever. */
export const objectOf =
  <S extends Record<string, Shape<unknown>>>(fields: S): Shape<Shaped<S>> =>
  (value, where) => {
    const given = anyObject(value, where);
    const at = (key: string): string => (where ? `${where}.${key}` : key);
    for (const key of Object.keys(given)) oneOf(key, Object.keys(fields), at(key), 'is not a known key');
    const entries = Object.entries(fields).map(([key, field]) => [key, field(given[key], at(key))]);
    return Object.fromEntries(entries) as Shaped<S>;
  };
