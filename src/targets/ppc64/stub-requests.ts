// Which stubs are wanted: for each group and *callee* (a symbol and an addend), the routes of its branches, joined.
// A request is never withdrawn, which is what lets the search end. NEED 6, STUB 1 and 2 of docs/rules/powerpc64.md.
//
// Few branches have a stub, so the look-up goes by objects and numbers. Names are made only for those that do.

import { TWO_32 } from '../../base/bytes';
import { inHashOrder } from '../../gnu/hash-order';
import type { SectionIds } from '../../gnu/numbering';
import type { ObjectFile } from '../../model/object';
import { InputSection } from '../../model/section';
import type { GlobalSymbol } from '../../model/symbol';
import type { Destination } from './destinations';
import type { Group } from './groups';
import { type Base, joinRoutes, type Route, type Router } from './routes';
import { idText } from './sections';

/** The serial number of GNU ld's section for absolute symbols. */
const ABSOLUTE_ID = 2;
/** Where a new request goes among those of one group for one callee. */
const POSITION: Record<Base, number> = { prefix: 0, toc: 1, link: 2 };

/** A branch, as far as it matters for which stub it shares. */
export interface Branch {
  readonly from: InputSection;
  readonly symbol: number;
  readonly addend: number;
  readonly to: Destination;
}

export interface Callee {
  readonly name: string;
  /** Looks it up anew, since a script's symbols move. */
  readonly destination: () => Destination;
}

export interface Request {
  readonly group: Group;
  readonly callee: Callee;
  route: Route;
}

const ownerOf = ({ from, to }: Branch): GlobalSymbol | ObjectFile => to.global ?? from.file;
const isPlain = ({ addend, to }: Branch): boolean => to.global !== undefined && addend === 0;
const numberOf = ({ symbol, addend, to }: Branch): number => (to.global ? 0 : symbol * TWO_32) + (addend >>> 0);

export class StubRequests {
  /** Nearly every callee is a global symbol with no addend. */
  private readonly plainCallees = new Map<GlobalSymbol | ObjectFile, Callee>();
  private readonly otherCallees = new Map<GlobalSymbol | ObjectFile, Map<number, Callee>>();
  private readonly byGroup = new Map<Group, Map<Callee, Request[]>>();
  /** In the order that they were first asked for. */
  private readonly lists: Request[][] = [];
  private ordered: Request[] | undefined = undefined;

  constructor(
    private readonly router: Router,
    private readonly ids: SectionIds,
    private readonly hashSize: number | undefined,
  ) {}

  get isEmpty(): boolean {
    return this.lists.length === 0;
  }

  add(group: Group, branch: Branch, route: Route): void {
    const callee = this.calleeOf(branch) ?? this.addCallee(branch);
    const known = this.requestFor(group, callee, route.base);
    if (known) {
      if (known.route.base !== route.base || known.route.savesToc !== route.savesToc)
        known.route = joinRoutes(known.route, route);
      return;
    }
    const request = { group, callee, route };
    const ofGroup = this.byGroup.get(group) ?? new Map<Callee, Request[]>();
    if (!ofGroup.get(callee)?.splice(POSITION[route.base], 0, request)) {
      // An anchor that has no id yet gets it here, before the section for its stubs does.
      this.ids.of(group.anchor);
      const requests = [request];
      this.byGroup.set(group, ofGroup.set(callee, requests));
      this.lists.push(requests);
    }
    this.ordered = undefined;
  }

  /** The request that serves a branch, whoever made it. */
  find(group: Group, branch: Branch, base: Base): Request | undefined {
    const callee = this.calleeOf(branch);
    return callee && this.requestFor(group, callee, base);
  }

  private requestFor(group: Group, callee: Callee, base: Base): Request | undefined {
    const requests = this.byGroup.get(group)?.get(callee);
    if (requests === undefined) return undefined;
    return this.router.keepsBasesApart ? requests.find(({ route }) => route.base === base) : requests[0];
  }

  /** In the order of their stubs. */
  inOrder(): readonly Request[] {
    if (this.ordered) return this.ordered;
    const prefixes = new Map([...this.byGroup.keys()].map((group) => [group, `${idText(this.ids.of(group.anchor))}.`]));
    const keyOf = (list: Request[]): string => prefixes.get(list[0].group) + list[0].callee.name;
    this.ordered = [];
    for (const list of inHashOrder(this.lists, keyOf, this.hashSize)) for (const each of list) this.ordered.push(each);
    return this.ordered;
  }

  private calleeOf(branch: Branch): Callee | undefined {
    const owner = ownerOf(branch);
    return isPlain(branch) ? this.plainCallees.get(owner) : this.otherCallees.get(owner)?.get(numberOf(branch));
  }

  private addCallee(branch: Branch): Callee {
    const { from, symbol, addend, to } = branch;
    const homeId = (): number => (to.home instanceof InputSection ? this.ids.of(to.home) : ABSOLUTE_ID);
    const name = to.global?.name ?? `${homeId().toString(16)}:${symbol.toString(16)}`;
    const callee: Callee = {
      name: addend >>> 0 === 0 ? name : `${name}+${(addend >>> 0).toString(16)}`,
      destination: () => this.router.destinations.of(from, symbol, addend),
    };
    const owner = ownerOf(branch);
    if (isPlain(branch)) this.plainCallees.set(owner, callee);
    else this.otherCallees.set(owner, (this.otherCallees.get(owner) ?? new Map()).set(numberOf(branch), callee));
    return callee;
  }
}
