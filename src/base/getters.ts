// V8 makes the record of a literal's getter in its old generation, and treats that as alive until a full collection.
// So `{ get map() { … } }` keeps alive all that the closure can reach, which here is a whole link: each finished link
// would be copied twice by the collector, and then pile up. These getters are the same functions for every object.

const READERS = Symbol('readers');

type Readers = Record<string, () => unknown>;
type Read<R extends Readers> = { readonly [Key in keyof R]: ReturnType<R[Key]> };

const descriptors = new Map<string, PropertyDescriptor>();

function descriptorFor(key: string): PropertyDescriptor {
  function get(this: { [READERS]: Readers }): unknown {
    return this[READERS][key]();
  }
  if (!descriptors.has(key)) descriptors.set(key, { get, enumerable: true, configurable: true });
  return descriptors.get(key) as PropertyDescriptor;
}

/** Gives `object` a property of its own for each reader, as a getter in a literal would. */
export function withGetters<T extends object, R extends Readers>(object: T, readers: R): T & Read<R> {
  Object.defineProperty(object, READERS, { value: readers });
  for (const key of Object.keys(readers)) Object.defineProperty(object, key, descriptorFor(key));
  return object as T & Read<R>;
}
