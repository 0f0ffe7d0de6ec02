// A worker can take on a client's folder and umask. It cannot take on its groups, its limits or its container, so a
// client that differs in those must link for itself. Only Linux shows them.

import { readlinkSync } from 'node:fs';
import { isSameFile, status } from '../../host/system';
import { type LinkRequest, textOf } from './protocol';

const LINKS = ['root', 'ns/mnt', 'ns/pid', 'ns/user'];
const LINES = {
  status: /^(Uid|Gid|Groups|CapEff|NoNewPrivs|Seccomp\w*):.*/gm,
  limits: /^Max (cpu time|file size|data size|address space) .*/gm,
};

function circumstancesOf(pid: number): string | undefined {
  try {
    const lines = Object.entries(LINES).map(([file, pattern]) => textOf(`/proc/${pid}/${file}`).match(pattern));
    return [...LINKS.map((name) => readlinkSync(`/proc/${pid}/${name}`)), ...lines].join();
  } catch {
    return undefined;
  }
}

/** Gives a test of whether a client's circumstances are those of this process. */
export function circumstancesTest(): (request: LinkRequest) => boolean {
  const own = circumstancesOf(process.pid);
  return ({ pid, folder }) => {
    if (own === undefined) return true;
    // In another container the same number is some other process, which is hardly in the same folder.
    const workingFolder = status(`/proc/${pid}/cwd`);
    return !!workingFolder && isSameFile(workingFolder, status(folder)) && circumstancesOf(pid) === own;
  };
}
