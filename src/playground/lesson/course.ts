// The built-in lessons, in order. Each is lessons/ID.json, and is fetched when it is opened; its title is repeated here
// so that the list can be drawn before that.

export const COURSE: [id: string, title: string][] = [
  ['sections', 'Sections and symbols'],
  ['archives', 'Resolution and archives'],
  ['relocation', 'Relocation'],
  ['counter', 'The location counter'],
  ['memory', 'MEMORY, and why the dot did not move'],
  ['load-addresses', 'Run and load addresses'],
  ['keep', 'KEEP and garbage collection'],
  ['boot', 'The image that does not boot'],
  ['data', 'Data and fill'],
  ['veneers', 'Veneers, and V4BX'],
  ['weak', 'Weak, common and the order of archives'],
  ['cxx', 'C++ names and constructors'],
  ['stack', 'Stack depth'],
  ['relaxation', 'RISC-V relaxation'],
  ['got-plt', 'The GOT and the PLT, on x86-64'],
  ['mpc83xx', 'U-Boot on the MPC83xx, line by line'],
];

/** It has no task, and comes last. */
export const SANDBOX = 'sandbox';
