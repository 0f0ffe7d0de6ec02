// Which archives come with the compiler, and so are not the user's to change.

const TOOLCHAIN_LIBRARY =
  /(^|[\\/])lib(c|g|m|gcc|gcc_eh|nosys|rdimon|rdpmon|semihost|dummyhost|stdc\+\+|supc\+\+)(_nano)?\.a$/;

export const isToolchainLibrary = (path: string | undefined): boolean => TOOLCHAIN_LIBRARY.test(path ?? '');
