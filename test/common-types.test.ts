// `-z common` and `-z nocommon` (GLOBAL 9 in docs/rules/selection.md).

import { expectSame } from './support/harness';

const files = {
  'a.s': '.comm plain,8,4; .comm both,4,4; .tls_common local,4,4',
  'b.s': { text: '.comm typed,8,4; .comm both,16,4', flags: '--elf-stt-common=yes' },
};

test.each(['-r', '-r -z common', '-r -z common -z nocommon', '-r -d -z common', '-shared -z common'])('%s', (args) =>
  expectSame({ target: 'aarch64', files, args }),
);
