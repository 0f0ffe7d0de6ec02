/**
 * A toolchain's library goes by its file name, since its folder is long and differs between machines. A project's own
 * keeps its relative path: U-Boot has a `built-in.o` in every folder.
 */
export function libraryName(path: string): string {
  return path.replace(/^(([a-z]:)?[\\/](.*[\\/])?|(\.[\\/])+)/is, '');
}
