/** For the code that builds a value which all other code may only read. */
export type Writable<T> = { -readonly [K in keyof T]: T[K] };
