// What is kept between links. One store serves any command lines, in any folders, since nothing is
// taken from it that has not been shown to be what the link would have made itself.

import { ParsedFileStore, type ParsedFiles } from '../elf/parsed-files';

export class Kept {
  private store = new ParsedFileStore();

  get parsedFiles(): ParsedFiles {
    return this.store;
  }

  /** Lets go of everything. A link that is running, and any result, keeps what it needs. */
  clear(): void {
    this.store = new ParsedFileStore();
  }
}
