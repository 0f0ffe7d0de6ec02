// The parts of a path, as GNU ld sees them. No file system is asked.

export const isAbsolute = (path: string): boolean => /^([/\\]|[A-Za-z]:[/\\])/.test(path);
export const folderOf = (path: string): string => (path.includes('/') ? path.replace(/\/*[^/]*$/, '') : '.');
export const baseName = (path: string): string => path.slice(path.lastIndexOf('/') + 1);
