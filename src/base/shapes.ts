// V8 optimises code for the *shape* of the objects that it has seen, and throws that code away when the
// shape changes or the last such object is collected. Both would happen to the linker's busiest classes:
// the first address past 2^31 no longer fits a field made for small integers, and between two links no
// section or symbol is alive. So each of those classes keeps one specimen.

const specimens: object[] = [];

/** `wideFields` are to take any number as it comes. A field does once it has held something else. */
export function keepShape<T extends object>(specimen: T, ...wideFields: (keyof T)[]): void {
  for (const field of wideFields) Object.assign(specimen, { [field]: undefined });
  specimens.push(specimen);
}
