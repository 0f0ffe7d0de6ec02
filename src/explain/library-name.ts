/** So that one budget, and one baseline, serve a build on Windows and on Linux. */
export const withSlashes = (path: string): string => path.replaceAll('\\', '/');

/**
 * A toolchain's library goes by its file name, since its folder is long and differs between machines. A project's own
 * keeps its relative path: U-Boot has a `built-in.o` in every folder.
 */
export function libraryName(path: string): string {
  return withSlashes(path).replace(/^(([a-z]:)?\/(.*\/)?|(\.\/)+)/is, '');
}
