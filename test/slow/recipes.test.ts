// The recipes of the docs, taken from their pages and run in a project that has installed tsld, in a
// path with a space. Each must reach tsld, and build what the same build makes with GNU ld.

import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { versionLine } from '../../src/gnu/releases';
import { cortexM, digestOfFile } from '../support/examples';
import { referenceRelease } from '../support/reference';
import { builtPackage, mustRun, root, run, temporaryFolder } from '../support/system';

const VERSION_LINE = versionLine(referenceRelease().name);

const SLOW = 300_000;
const OBJECTS = 'start.o main.o console.o';

/** The blocks of code under a heading. */
function recipes(heading, page = 'docs/building.md') {
  const section = fs
    .readFileSync(join(root, page), 'utf8')
    .split(/^#+ /m)
    .find((text) => text.startsWith(`${heading}\n`));
  return [...section.matchAll(/^```\w+\n(.*?)^```/gms)].map((match) => match[1]);
}

// Node loads this into each of its processes, and so into each run of tsld.
const SPY = `if (process.argv.includes('-o') && process.argv[1].includes('node_modules'))
  require('fs').appendFileSync(__dirname + '/links', process.argv.join(' ') + '\\n');`;

/** A gcc takes the ld of its own installation. In this folder it finds the one that the tests compare with. */
let referenceForGcc;
beforeAll(() => {
  referenceForGcc = temporaryFolder();
  for (const target of ['arm-none-eabi', 'arm-linux-gnueabihf', 'aarch64-linux-gnu', 'powerpc-linux-gnu']) {
    const folder = join(referenceForGcc, target, mustRun(`${target}-gcc`, ['-dumpversion']).trim());
    fs.mkdirSync(folder, { recursive: true });
    for (const name of ['ld', 'ld.bfd'])
      fs.writeFileSync(join(folder, name), `#!/bin/sh\nexec ${target}-ld "$@"\n`, { mode: 0o755 });
  }
});

function project(files = {}, { installed = true } = {}) {
  const outside = temporaryFolder();
  const cwd = join(outside, 'my firmware');
  const path = (name) => join(cwd, name);
  fs.cpSync(join(root, 'testdata/cortex-m'), cwd, { recursive: true });
  for (const [name, text] of Object.entries({ 'package.json': '{}', '../spy.cjs': SPY, '../links': '', ...files })) {
    fs.mkdirSync(dirname(path(name)), { recursive: true });
    fs.writeFileSync(path(name), text);
  }
  if (installed) {
    fs.cpSync(builtPackage(), path('node_modules/tsld'), { recursive: true });
    fs.mkdirSync(path('node_modules/.bin'));
    fs.symlinkSync('../tsld/bin/tsld.js', path('node_modules/.bin/tsld'));
  }
  // npx must find tsld in the project: not in a registry, a global folder, or the checkout that `npm test` names.
  const inherited = Object.keys(process.env).filter((name) => name.startsWith('npm_'));
  const env = {
    ...Object.fromEntries(inherited.map((name) => [name, undefined])),
    COMPILER_PATH: referenceForGcc,
    npm_config_offline: 'true',
    npm_config_prefix: outside,
    NODE_OPTIONS: `--require "${path('../spy.cjs')}"`,
  };
  const shell = (script) => mustRun('sh', ['-ec', script], { cwd, env });
  const links = () => fs.readFileSync(path('../links'), 'utf8');
  return {
    path,
    shell,
    links,
    attempt: (script) => run('sh', ['-c', script], { cwd, env }),
    /** Runs both scripts, which make `output`, and gives what each printed. */
    expectSameBuild(withGnu, withTsld, output = 'firmware.elf') {
      const gnu = shell(withGnu);
      const expected = digestOfFile(path(output));
      expect(links()).toBe('');
      fs.rmSync(path(output));
      const tsld = shell(withTsld);
      expect(links()).toContain(output.split('/').pop());
      expect(digestOfFile(path(output))).toBe(expected);
      return { gnu, tsld };
    },
  };
}

const withoutTsld = (recipe) => recipe.replace(/^TSLD_BIN.*\n/m, '').replace(/ -B"\$\{TSLD_BIN:\?\}"/g, '');
const LINK = `arm-none-eabi-gcc -nostdlib -T board.ld ${OBJECTS} -o firmware.elf`;

describe('gcc', () => {
  const [recipe] = recipes('gcc');

  test.each(['', '-fuse-ld=bfd'])('reaches tsld %s', (flag) => {
    project().expectSameBuild(LINK, `${recipe.trim()} ${flag}`);
  });

  test('the README and the page on reports give the same recipe', () => {
    expect(recipes('A first link', 'README.md')).toContain(recipe);
    expect(recipes('The HTML report', 'docs/report.md')[0]).toContain(recipe.slice(0, recipe.indexOf(' -nostdlib')));
  });

  test('links nothing if tsld is missing', () => {
    const { attempt, path } = project({}, { installed: false });
    expect(attempt(recipe)).toMatchObject({ stderr: expect.stringContaining('TSLD_BIN') });
    expect(fs.existsSync(path('firmware.elf'))).toBe(false);
  });

  test('the flags that show which linker ran do so', () => {
    const { shell, attempt } = project();
    const flags = '-Wl,-v -Wl,--diagnostics-format=text';
    expect(shell(`${recipe.trim()} ${flags}`)).toBe(`${VERSION_LINE}\n`);
    expect(attempt(`${LINK} ${flags}`).stderr).toContain("unrecognized option '--diagnostics-format=text'");
  });

  test('links a library and its program', () => {
    const [linux] = recipes('Linux programs and shared libraries', 'docs/dynamic.md');
    const files = {
      'demo.c': 'int demo(void) { return 1; }',
      'demo.map': 'V1 { demo; };',
      'main.c': 'int demo(void); int main(void) { return demo(); }',
    };
    project(files).expectSameBuild(withoutTsld(linux), linux, 'main');
  });
});

describe('Make', () => {
  const rule = `firmware.elf:\n\t${LINK} $(LDFLAGS)\n`;
  const files = { plain: rule, Makefile: recipes('Make')[0] + rule };

  test('reaches tsld', () => void project(files).expectSameBuild('make -f plain', 'make'));

  test('stops if tsld is missing', () => {
    const { attempt } = project(files, { installed: false });
    expect(attempt('make')).toMatchObject({ status: 2, stderr: expect.stringContaining('tsld is not installed') });
  });

  test('reaches it where LD is called with no quotes, as in U-Boot and Linux', () => {
    const Makefile = `LD = $(CROSS_COMPILE)ld\nfirmware.elf:\n\t$(LD) -T board.ld ${OBJECTS} -o $@\n`;
    project({ Makefile }).expectSameBuild('make CROSS_COMPILE=arm-none-eabi-', recipes('U-Boot and Linux')[0]);
  });
});

test(
  'libtool concludes all that it does for GNU ld, and hides the same symbols',
  () => {
    const { shell, expectSameBuild, path } = project({
      'configure.ac': `AC_INIT([demo], [1])
        LT_INIT([disable-static])
        AC_CONFIG_FILES([Makefile])
        AC_OUTPUT\n`.replace(/^ +/gm, ''),
      'Makefile.in': `all:
\t./libtool --mode=compile @CC@ -c libdemo.c
\t./libtool --mode=link @CC@ @LDFLAGS@ libdemo.lo -rpath /usr/lib -export-symbols-regex '^shown' -o libdemo.la\n`,
      'libdemo.c': 'int shown(void) { return 1; } int hidden(void) { return 2; }',
    });
    shell('libtoolize --install; aclocal; autoconf');
    const settings = (name) => `./libtool --config | grep -v '^LD=' >${name}`;
    const library = '.libs/libdemo.so.0.0.0';
    expectSameBuild(
      `./configure --host=arm-linux-gnueabihf && make && ${settings('gnu')}`,
      recipes('Autoconf and libtool')[0] + settings('tsld'),
      library,
    );
    expect(fs.readFileSync(path('tsld'), 'utf8')).toBe(fs.readFileSync(path('gnu'), 'utf8'));
    expect(shell(`arm-linux-gnueabihf-nm -D --defined-only ${library}`)).toMatch(/^\w+ T shown\n$/);
  },
  SLOW,
);

describe('CMake', () => {
  const [inProject, fromOutside] = recipes('CMake');
  const files = {
    'toolchain.cmake': `set(CMAKE_SYSTEM_NAME Generic)
      set(CMAKE_C_COMPILER arm-none-eabi-gcc)
      set(CMAKE_C_FLAGS "-mcpu=cortex-m3 -mthumb")
      set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)`,
    'CMakeLists.txt': `cmake_minimum_required(VERSION 3.21)
      project(firmware C)
      include(linker.cmake OPTIONAL)
      add_executable(firmware.elf start.c main.c console.c)
      target_link_options(firmware.elf PRIVATE -nostdlib "-T\${CMAKE_SOURCE_DIR}/board.ld")`,
    'recipe.cmake': inProject,
  };
  const configure = 'cmake -B build --toolchain toolchain.cmake\n';

  test.each([
    ['in the project', `cp recipe.cmake linker.cmake\n${configure}`],
    ['from outside', `rm -r build\n${fromOutside}`],
  ])(
    'is pointed at tsld %s',
    (_, recipe) => {
      const build = 'cmake --build build';
      project(files).expectSameBuild(configure + build, recipe + build, 'build/firmware.elf');
    },
    SLOW,
  );
});

test(
  'Meson reaches tsld, and takes it for GNU ld',
  () => {
    const { path, shell, expectSameBuild } = project({
      'meson.build': `project('firmware', 'c')
        executable('firmware.elf', 'start.c', 'main.c', 'console.c', c_args: '-mcpu=cortex-m3',
          link_args: ['-nostdlib', '-T', meson.current_source_dir() / 'board.ld'])`,
      'board.ini': `[binaries]\nc = 'arm-none-eabi-gcc'\n[host_machine]
system = 'none'\ncpu_family = 'arm'\ncpu = 'cortex-m3'\nendian = 'little'`,
    });
    const [recipe] = recipes('Meson');
    const folder = shell('npx --no-install tsld --print-bin-dir').trim();
    fs.writeFileSync(path('tsld.ini'), recipe.replace('/path/that/tsld/printed', folder));
    fs.writeFileSync(path('gnu.ini'), recipe.replace(/, '-B.*'/, ''));
    const build = (name) =>
      `rm -rf build; meson setup build --cross-file board.ini --cross-file ${name}; ninja -C build`;
    const printed = expectSameBuild(build('gnu.ini'), build('tsld.ini'), 'build/firmware.elf');
    for (const text of Object.values(printed))
      expect(text).toContain(`arm-none-eabi-gcc ld.bfd ${VERSION_LINE.split(' ').at(-1)}`);
  },
  SLOW,
);

// clang and rustc are too large to install for a test each. These give the recipe's linker the
// arguments that clang 14 and rustc 1.95 give it.
describe('the linker that is named', () => {
  const gnu = (args) => `arm-none-eabi-ld ${args}`;

  test('to clang', () => {
    const [setUp, command] = recipes('clang')[0].split('\n');
    const args = `${OBJECTS} -Bstatic -T board.ld -o firmware.elf`;
    project().expectSameBuild(gnu(args), `${setUp}\n${/--ld-path=(\S+)/.exec(command)[1]} ${args}`);
  });

  test('to cargo', () => {
    const [, linker] = /^linker = (.*)/m.exec(recipes('Rust')[0]);
    const args = `${cortexM.inputs.join(' ')} --as-needed -Bstatic -Bdynamic --eh-frame-hdr -z noexecstack -o firmware.elf --gc-sections -O1 --strip-debug -Tboard.ld`;
    project().expectSameBuild(gnu(args), `${linker} -flavor gnu ${args}`);
  });
});
