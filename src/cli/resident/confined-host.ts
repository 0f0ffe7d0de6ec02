// The disk as a worker may use it. An ordinary file is the same to every process, but /dev/stdin, a pipe, a terminal
// and a child's share of make's job slots are the client's own. A link that meets any of those is handed back, which is
// exact and cheap: what such a link waits for takes longer than Node's start.

import { lstatSync } from 'node:fs';
import { posix } from 'node:path';
import { Stop } from '../../base/diagnostic';
import type { Writing } from '../../base/host';
import { DiskHost } from '../../host/node';
import { status } from '../../host/system';
import { type LinkRequest, VARIABLES } from './protocol';

const MAY_BE_SPECIAL = /\/(dev|proc)\//;
const SPECIAL = /^\/(dev\/(?!shm\/)|proc\/)/;

export class ConfinedHost extends DiskHost {
  isHandedBack = false;

  /** `holdsLease` tells whether the client still waits for this link. */
  constructor(
    private readonly request: LinkRequest,
    private readonly holdsLease: () => boolean,
  ) {
    super(undefined, { whileBlocked: () => this.handBack() });
  }

  /** The link may catch this and try to tidy up, but from here on it reaches no file. */
  handBack(): never {
    this.isHandedBack = true;
    throw new Stop();
  }

  protected override locate(path: string): string {
    const isSpecial = MAY_BE_SPECIAL.test(path) && SPECIAL.test(posix.resolve(this.request.folder, path));
    return this.isHandedBack || isSpecial ? this.handBack() : super.locate(path);
  }

  /** A link to nothing may lead to a descriptor that only the client has. */
  private refuseLinkToNothing(path: string): void {
    if (status(path, lstatSync)?.isSymbolicLink() && !status(path)) this.handBack();
  }

  override read(path: string, isMember?: boolean): Uint8Array | undefined {
    const bytes = super.read(path, isMember);
    if (bytes === undefined) this.refuseLinkToNothing(path);
    return bytes;
  }

  override write(path: string, bytes: Uint8Array, how: Writing): void {
    if (!this.holdsLease()) this.handBack();
    this.refuseLinkToNothing(path);
    super.write(path, bytes, how);
  }

  override remove(path: string, unlessEmpty?: boolean): void {
    if (!this.holdsLease()) this.handBack();
    super.remove(path, unlessEmpty);
  }

  override run(): never {
    return this.handBack();
  }

  override scratch(): never {
    return this.handBack();
  }

  override withTemporaryFile(): never {
    return this.handBack();
  }

  override environment(name: string): string | undefined {
    return VARIABLES.includes(name) ? this.request.values[VARIABLES.indexOf(name)] : this.handBack();
  }
}
