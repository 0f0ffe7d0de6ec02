// What the program's processor can do. Each object's build attributes name the architecture that it
// needs; the merged ones tell the linker which instructions it may itself put into the program.

import { Arch, Profile, Tag } from './attributes-tags';
import type { Settings } from './settings';

export interface Cpu {
  /** It has no ARM state. */
  thumbOnly: boolean;
  thumb2: boolean;
  /** A Thumb BL reaches 16 MB, not 4. */
  longThumbCalls: boolean;
  /** Calls may change state with BLX. */
  blx: boolean;
  thumbMovw: boolean;
  armNop: boolean;
  mProfile: boolean;
  trustZoneM: boolean;
  mayBeCortexA8: boolean;
  mayBeCortexM4: boolean;
  mayHaveVfp11: boolean;
}

export function describeCpu(attribute: (tag: number) => number, settings: Settings): Cpu {
  // The architectures are numbered in order of publication, not of ability.
  const { v4T, v6T2, v6K, v7, v6M, v6SM, v7EM, v8, v8R, v8MBase, v8MMain, v81MMain, v9 } = Arch;
  const arch = attribute(Tag.CPU_arch);
  const profile = attribute(Tag.CPU_arch_profile);
  const among = (...architectures: number[]): boolean => architectures.includes(arch);
  const mProfile = profile === Profile.microcontroller;
  // Tag_THUMB_ISA_use is 1 or 2 for that version of Thumb, and 3 for "whatever the architecture has".
  const thumbUse = attribute(Tag.THUMB_ISA_use);
  const thumb2 = thumbUse < 3 ? thumbUse === 2 : among(v6T2, v7, v7EM, v8, v8R, v8MMain, v81MMain);
  const newerThanArm1176 = arch === v6T2 || arch >= v7;
  return {
    thumbOnly: profile === 0 ? among(v6M, v6SM, v7EM, v8MBase, v8MMain, v81MMain) : mProfile,
    thumb2,
    longThumbCalls: newerThanArm1176,
    // BLX came with v5, but an ARM1176 can get it wrong, and may run any code older than itself.
    blx: settings.useBlx || (settings.fixArm1176 ? newerThanArm1176 : arch > v4T),
    thumbMovw: thumb2 || arch === v8MBase,
    armNop: among(v6T2, v6K, v7, v8, v8R, v9),
    mProfile,
    trustZoneM: mProfile && arch >= v8MBase,
    mayBeCortexA8: arch === v7 && (profile === Profile.application || profile === 0),
    mayBeCortexM4: arch === v7EM && mProfile,
    mayHaveVfp11: arch < v7,
  };
}
