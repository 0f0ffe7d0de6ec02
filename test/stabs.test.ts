import { expectSame } from './support/harness';

const header = (file, type) => `.stabs "types.h",130,0,0,0; .stabs "${type}:t(${file},1)=r(${file},1);0;9;",128,0,0,0
  .stabs "inner.h",130,0,0,0; .stabs "in:t(9,1)",128,0,0,0; .stabn 162,0,0,0; .stabn 162,0,0,0\n`;
const fn = (name) => `.section .text.${name},"ax"; .globl ${name}; .stabs "${name}:F1",36,0,0,${name}
  ${name}: .stabn 68,0,3,0; nop; .stabs "",36,0,0,4\n`;
const files = {
  'a.s': `${header(1, 'digit')}${fn('_start')}${fn('unused')}.data; v: .long 1; .stabs "v:S1",38,0,0,v`,
  'b.s': header(23, 'digit') + fn('other'),
  'c.s': header(1, 'different'),
};

describe.each(['arm', 'ppc'])('%s', (target) => {
  test.each(['', '--gc-sections', '-q', '-r', '-S', '--traditional-format'])('stabs are merged as by ld %s', (args) =>
    expectSame({ target, files, args }),
  );
});
