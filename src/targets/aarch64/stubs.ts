// The code that the linker adds between input sections: veneers, and detours round errata. Each run of
// it starts with a branch over the rest, since the code before may expect to fall through to the code after.

import { alignUp } from '../../base/bytes';
import { STT_FUNC } from '../../elf/constants';
import { inHashOrder } from '../../gnu/hash-order';
import type { ExtraSymbol } from '../../model/capabilities';
import type { Layout } from '../../model/layout';
import type { LinkFacts } from '../../model/link-facts';
import type { ObjectFile } from '../../model/object';
import { sizing } from '../../model/phases';
import type { InputSection } from '../../model/section';
import { mappingSymbol } from '../common/mapping';
import { addStubSection, stubFile } from '../common/stub-groups';
import { branch, NOP, PAGE, writeCode } from './instructions';
import { EM_AARCH64 } from './numbers';

const ALIGNMENT = 8;

export interface Stub {
  /** What GNU ld files it under, which decides its place among the others. */
  key: string;
  /** Undefined once it turns out not to be used. */
  name: string | undefined;
  home: InputSection;
  offset: number;
  /** The most that it may need, until it is written. */
  size: number;
  /** Where a literal starts in it, if it has one. */
  dataAt?: number;
  write(stub: Stub): void;
}

export class Stubs {
  readonly file: ObjectFile;
  readonly byKey = new Map<string, Stub>();
  /** One stub leads to another, so none gives up the room that it does not need. */
  keepsRoom = false;
  private readonly homes = new Map<InputSection, InputSection>();
  private ordered: Stub[] = [];

  constructor(
    private readonly link: LinkFacts,
    /** Stubs take whole pages, so that they bring no other code to the end of one. */
    private readonly wholePages: boolean,
  ) {
    this.file = stubFile(link, EM_AARCH64);
  }

  /** Adds a stub to those that follow `anchor`. */
  add(anchor: InputSection, layout: Layout, { key, name, size, dataAt, write }: Omit<Stub, 'home' | 'offset'>): Stub {
    let home = this.homes.get(anchor);
    if (home === undefined) {
      home = addStubSection(this.file, `${anchor.name}.stub`, ALIGNMENT);
      layout.insert(home, anchor.output!, anchor);
      this.homes.set(anchor, home);
    }
    const stub = { key, name, home, offset: 0, size, dataAt, write };
    this.byKey.set(stub.key, stub);
    return stub;
  }

  /** Makes room for the stubs so far, and moves what follows them. */
  settle(layout: Layout): void {
    for (const home of this.homes.values()) sizing(home).size = ALIGNMENT;
    for (const { home, size } of this.byKey.values()) sizing(home).size += size;
    if (this.wholePages) for (const home of this.homes.values()) sizing(home).size = alignUp(home.size, PAGE);
    layout.settle();
  }

  /** Gives each stub its place. A section shrinks to what it holds, and nothing moves up. */
  write(): void {
    if (this.byKey.size === 0) return;
    this.ordered = inHashOrder([...this.byKey.values()], ({ key }) => key, this.link.options.hashSize);
    for (const home of this.homes.values()) {
      sizing(home).setData(new Uint8Array(home.size));
      writeCode(home, 0, [branch(home.size), NOP]);
      sizing(home).size = ALIGNMENT;
    }
    for (const stub of this.ordered) {
      stub.offset = stub.home.size;
      if (!this.keepsRoom) stub.write(stub);
      sizing(stub.home).size += alignUp(stub.size, ALIGNMENT);
    }
    if (this.keepsRoom) for (const stub of this.ordered) stub.write(stub);
  }

  /** One at a time, so that none outlives its use. */
  *symbols(): Iterable<ExtraSymbol> {
    const byHome = new Map([...this.homes.values()].map((home): [InputSection, Stub[]] => [home, []]));
    for (const stub of this.ordered) byHome.get(stub.home)!.push(stub);
    for (const [home, stubs] of byHome) {
      yield mappingSymbol('$x', home, 0);
      for (const { name, offset, size, dataAt } of stubs) {
        if (name === undefined) continue;
        yield { name, section: home, offset, size, type: STT_FUNC };
        yield mappingSymbol('$x', home, offset);
        if (dataAt !== undefined) yield mappingSymbol('$d', home, offset + dataAt);
      }
    }
  }
}
