// Object files as a link leaves them, for tests of the model.

import { passesOf } from './passes';

export async function linkedFiles(target, files, args = []) {
  const { loaded } = await passesOf({ target, files, args: ['-e', '0', ...args] });
  return loaded.link.files.filter(({ isCompiled }) => isCompiled);
}

export function indexOf(file, name) {
  for (let i = 1; i < file.symbolCount; i++) if (file.symbolName(i) === name) return i;
  throw new Error(`${file.name} has no symbol ${name}`);
}
