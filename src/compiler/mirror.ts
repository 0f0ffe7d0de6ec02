// A compiler cannot see an overlay. So when a script or one of its headers is in memory, they are all copied to a
// temporary tree that has the shape of the real one, and the compiler is sent there. Copying only those in memory
// would not do: `#include "memory.h"` looks first beside the file that says it.

import type { Host, Scratch } from '../base/host';
import { baseName, folderOf } from '../base/paths';
import type { Flag } from './includes';

export class Mirror {
  /** By the real path of each copy. */
  private readonly originals = new Map<string, string>();

  constructor(
    private readonly host: Host,
    private readonly scratch: Scratch,
    private readonly files: ReadonlyMap<string, Uint8Array>,
  ) {
    for (const [path, bytes] of files) {
      scratch.write(this.copyOf(path), bytes);
      this.originals.set(host.realPath(this.copyOf(path)), path);
    }
  }

  private folderFor(folder: string): string {
    // A drive's letter becomes a folder's name.
    return `${this.scratch.folder}/${this.host.realPath(folder || '/').replace(/[:?]/g, '')}`;
  }

  copyOf(path: string): string {
    const { paths } = this.host;
    return `${this.folderFor(folderOf(path, paths))}/${baseName(path, paths)}`;
  }

  /** Undefined if it is no copy. */
  originalOf(path: string): string | undefined {
    return this.originals.get(this.host.realPath(path));
  }

  /** Each real folder is still searched, after its copy, for a header whose name only the preprocessor can work out. */
  redirect(flags: readonly Flag[], script: string): Flag[] {
    const lastResort: Flag = { word: '-idirafter', folder: folderOf(script, this.host.paths) || '/' };
    return [...flags, lastResort].flatMap((flag) => {
      const { word, folder, header } = flag;
      if (folder !== undefined) return [{ word, folder: this.folderFor(folder) }, flag];
      return header !== undefined && this.files.has(header) ? { word, header: this.copyOf(header) } : flag;
    });
  }
}
