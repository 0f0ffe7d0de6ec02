// Turns requests into stubs, for one layout: the kind and the place of each, and so the size of each group's section.
// A stub's code depends on its distances, so a plan is made afresh for every layout, and changes nothing itself.
// STUB 3 to 5, 7 and 10 of docs/rules/powerpc64.md. A section of stubs is:
//
//   | the wrapper (STUB 8) | stubs, in the order of their requests | rounding | a copy of `.sfpr` (STUB 7) |

import { alignUp } from '../../base/bytes';
import type { InputSection } from '../../model/section';
import { type Address, past, type Spot } from './address';
import type { Group } from './groups';
import { alignedForStub } from './plt';
import type { Settings } from './settings';
import type { Built, Stub, StubBuilder } from './stub-builder';
import type { Callee, Request } from './stub-requests';
import type { UnwindStep } from './unwind';

export const FAR_WORD = 8;

/** What a group's section holds, beside its stubs. */
export interface Contents {
  readonly section: InputSection;
  size: number;
  hasRoutines: boolean;
  /** From the start of the section. */
  readonly steps: UnwindStep[];
}

export interface StubPlan {
  /** In the order of the requests. */
  readonly stubs: ReadonlyMap<Request, Stub>;
  readonly contents: ReadonlyMap<Group, Readonly<Contents>>;
  /** Offsets in `.branch_lt`. */
  readonly words: ReadonlyMap<Callee, number>;
}

export const NO_STUBS: StubPlan = { stubs: new Map(), contents: new Map(), words: new Map() };

/** What stays the same from one plan to the next. */
export interface StubSetting {
  readonly settings: Settings;
  readonly builder: StubBuilder;
  readonly sections: ReadonlyMap<Group, InputSection>;
  readonly farTargets: InputSection;
  /** `.sfpr`. */
  readonly routines: InputSection | undefined;
  readonly wrapper: { readonly group: Group; readonly callee: Spot } | undefined;
}

/** A stub while its kind and its place are being found. */
interface DraftStub extends Stub {
  kind: Stub['kind'];
  offset: number;
  size: number;
}

export const loadsFarWord = ({ kind, base }: Stub): boolean => kind === 'plt_branch' && base === 'toc';

export class StubPlanner {
  private readonly stubs = new Map<Request, Stub>();
  private readonly contents = new Map<Group, Contents>();
  private readonly words = new Map<Callee, number>();

  private constructor(
    private readonly setting: StubSetting,
    private readonly floor: StubPlan,
  ) {}

  /** No stub lies lower, and no section is smaller, than in `floor`. */
  static plan(setting: StubSetting, requests: readonly Request[], floor: StubPlan): StubPlan {
    const planner = new StubPlanner(setting, floor);
    planner.begin();
    for (const request of requests) planner.stubs.set(request, planner.place(request));
    planner.end();
    const { stubs, contents, words } = planner;
    return { stubs, contents, words };
  }

  private begin(): void {
    const { sections, wrapper, builder } = this.setting;
    for (const [group, section] of sections) {
      const contents: Contents = { section, size: 0, hasRoutines: false, steps: [] };
      if (group === wrapper?.group) append(contents, 0, builder.wrapper(section, wrapper.callee));
      this.contents.set(group, contents);
    }
  }

  private place(request: Request): Stub {
    const { builder, routines, settings } = this.setting;
    const { group, callee, route } = request;
    const contents = this.contents.get(group) as Contents;
    const next = Math.max(contents.size, this.floor.stubs.get(request)?.offset ?? 0);
    const stub: DraftStub = {
      name: callee.name,
      anchor: group.anchor,
      section: contents.section,
      destination: callee.destination,
      base: route.base,
      savesToc: route.savesToc,
      kind: 'long_branch',
      offset: next,
      size: 0,
    };
    const destination = callee.destination();
    const { slot, code } = destination;
    if (routines && !slot && code?.section === routines) {
      contents.hasRoutines = true;
      return { ...stub, kind: 'routine', offset: 0 };
    }
    let built = slot ? undefined : builder.build(stub, next, undefined, destination);
    if (!built?.reaches) {
      stub.kind = slot ? 'plt_call' : 'plt_branch';
      const word = loadsFarWord(stub) ? this.wordFor(callee) : undefined;
      built = builder.build(stub, next, word, destination);
      stub.offset = alignedForStub(next, 4 * built.code.length, settings);
      if (stub.offset !== next) built = builder.build(stub, stub.offset, word, destination);
    }
    stub.size = append(contents, stub.offset, built);
    return stub;
  }

  private wordFor(callee: Callee): Address {
    const offset = this.words.get(callee) ?? FAR_WORD * this.words.size;
    this.words.set(callee, offset);
    return past(this.setting.farTargets, offset);
  }

  private end(): void {
    const { routines, settings } = this.setting;
    for (const [group, contents] of this.contents) {
      const copy = contents.hasRoutines ? (routines as InputSection).size : 0;
      const size = alignUp(contents.size + copy, settings.stubAlignment);
      contents.size = Math.max(size, this.floor.contents.get(group)?.size ?? 0);
    }
  }
}

/** Returns the size of the code. */
function append(contents: Contents, offset: number, { code, steps }: Built): number {
  for (const [at, instructions] of steps) contents.steps.push([offset + at, instructions]);
  contents.size = offset + 4 * code.length;
  return 4 * code.length;
}
