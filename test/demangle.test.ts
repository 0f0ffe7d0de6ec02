import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { toUnicode } from '../src/base/text';
import { demangle } from '../src/demangle';
import { expectRefused, expectSame } from './support/harness';

const run = (program, args, input?) =>
  execFileSync(program, args, { input, maxBuffer: 1 << 28, stdio: 'pipe' }).toString();

const symbolsOf = (path) => [...new Set(run('arm-none-eabi-nm', [path]).match(/\b_Z\S+/g))];

function expectAsGnu(names) {
  const expected = run('arm-none-eabi-c++filt', ['-i'], names.join('\n')).split('\n');
  const differences = names
    .map((name, i) => [name, expected[i], toUnicode(demangle(name))])
    .filter(([, gnu, ours]) => gnu !== ours);
  expect(differences).toEqual([]);
}

const library = () => symbolsOf(run('arm-none-eabi-g++', ['-print-file-name=libstdc++.a']).trim());

const PROGRAM = `
  #include <algorithm>
  #include <chrono>
  #include <functional>
  #include <map>
  #include <memory>
  #include <ranges>
  #include <variant>
  #include <vector>
  namespace { struct Pin { int n; int get() const & { return n; } template <class T> operator T *() { return 0; } }; }
  struct Port { int a; char b; };
  template <Port P> int port() { return P.a; }
  template <class T, int N> auto first(const T (&a)[N]) -> const T (&)[N] { return a; }
  template <class T> auto handler(T) -> void (*)(T) noexcept { return 0; }
  template <class... T> auto sum(T... x) -> decltype((x + ...)) { return (x + ...); }
  template <class T> auto make(T x) -> decltype(new T(x), sizeof(T) > 1 ? -x : x++, static_cast<long>(x)) { return 0; }
  template <auto V> int value() { static int calls = sum(1); return calls; }
  void table(void (*(*)[3])(int), int Port::*, int (*(*)(char))(long), volatile int (&)[2][3], _Complex float) {}
  long operator""_k(unsigned long long n) { return n; }
  thread_local std::string name;
  auto [left, right] = Port{};
  int main() {
    std::map<std::string, std::function<int(Pin &)>> m{{"a", &Pin::get}};
    std::variant<int, std::shared_ptr<Pin>> v = std::make_shared<Pin>();
    std::visit([](auto &&...) {}, v);
    std::vector<int> n{3, 1};
    std::ranges::sort(n, [](auto a, int b) { return a > b; });
    for (int i : n | std::views::filter([](int i) { return i; })) first("ab"), handler(i), sum(1, 2u), make(i);
    std::chrono::duration_cast<std::chrono::hours>(std::chrono::seconds(1));
    return port<Port{1, 'x'}>() + value<&Pin::get>() + value<nullptr>() + value<-5L>() + value<1.5f>() + *(int *)Pin{};
  }`;

test('every symbol of libstdc++ reads as in c++filt', () => {
  const names = library();
  expect(names.length).toBeGreaterThan(4000);
  expectAsGnu(names);
});

test('so do lambdas, packs, declarators and expressions', () => {
  const folder = mkdtempSync(join(tmpdir(), 'tsld-'));
  try {
    run('arm-none-eabi-g++', ['-std=c++20', '-w', '-xc++', '-c', '-', '-o', join(folder, 'a.o')], PROGRAM);
    expectAsGnu(symbolsOf(join(folder, 'a.o')));
  } finally {
    rmSync(folder, { recursive: true });
  }
});

test('so do clones, thunks, Rust names and names that are not mangled', () => {
  expectAsGnu([
    '_Z1fv.constprop.0.isra.1',
    '_ZTch0_v0_n12_N1A1fEv',
    '_ZN4core3ptr23drop_in_place$LT$u8$GT$17h0123456789abcdefE',
    '_GLOBAL__I_main',
    '_GLOBAL__D__Z1fv',
    '_GLOBAL_.I__Z1fv.constprop.0',
    '_GLOBAL__I__Z1',
    '_GLOBAL__I_',
    '_GLOBAL__sub_I_main',
    '_GLOBAL_OFFSET_TABLE_',
    '_ZN1A',
    '_Z',
    'main',
  ]);
});

test.each([
  ['an object shows qualifiers', '_ZNKR1A1xE _ZZ1fvENK1A1xE _ZZNK1A1xEE1y _Z1x.part.0'],
  ['J marks a return type', '_Z1fJiv _Z1fIiEJiv _Z1fIiEv'],
  ['an inner local function shows no return type', '_ZZ1fvEN1A1gIiEEvv _ZThn4_Z1fvEN1A1gIiEEvv _ZThn4_N1A1gIiEEvv'],
  ['a template in a default argument has no return type', '_ZZ1fvEd_N1A1gIiEEvT_ _ZZ1fvEd_NK1A1gEv'],
  ['a decltype scope is two candidates', '_Z1fIiEvNDtfp_E1aES0_S1_S2_ _Z1fIiEvNT_IiE1aES0_S1_S2_'],
  ['M is ignored before a part of a prefix', '_ZN1AM1fES_ _ZN1AM1fES_S0_ _ZNM1fEv _ZN1AMMIiE1fEv _ZN1AMEv'],
  ['only a first scope is a substitution or parameter', '_Z1f1ANS_E _ZN1AS_1fEv _ZN1ASt1fEv _Z1fIiEvN1aT_E _ZNE'],
  ['an abbreviation is in full before a constructor', '_ZNSsC1Ev _ZNSdD0Ev _ZNSs4sizeEv _ZNSsB1xC1Ev _Z1fSsDn'],
  ['an abbreviation is a candidate only with tags', '_Z1fSsS_ _Z1fSaB1xIcES_S0_ _ZNStB1x1aES_ _Z1f1AS_B1x _Z1fSz'],
  ['references collapse in pairs', '_Z1fROi _Z1fORi _Z1fOOi _Z1fRRRi _Z1fOORi _Z1fIRiEvROT_ _Z1fIRiEvRKT_'],
  ['a collapsed argument is read in its own template', '_Z1fIiEvZ1gIcRT_EvOT0_E1A _Z1fIRiEvZ1gIT_EvOT_E1A'],
  [
    'a parameter under a reference keeps its first meaning',
    '_Z1fIZ1gIiEvOT_E1AEvRS1_ _Z1fIZ1gIiEvOT_E1AEvS1_ _Z1fIZ1gIiEvT_E1AEvRS1_ _Z1fIZ1gIiEvOT_E1AES2_S2_',
  ],
])('as in c++filt, %s', (_, names) => expectAsGnu(names.split(' ')));

describe("Rust's v0 names", () => {
  const NAMES = `
    _RNvC3app1f _RNvCs1234_3app1f.llvm.123 _RNvCs1234_3app1f$tlv _R0NvC3app1f _RNvC3app1fC3foo
    _RNvC3app1fC3fooC3bar _RNvC3app1f_ _RNCNvC3app1f0 _RNCNvC3app1fs0_3abc _RNSNvC3app1f6vtable _RNXNvC3app1f0
    _RNvNvC3app1f0 _RNvMC3appNtC3app1S1f _RNvXs_C3apphNtC3app1T1f _RNvYhNtC3app1T1f
    _RINvC1a1fabcdefhijlmnopstuvxyzE _RINvC1a1fgE _RINvC1a1fINtC1a1ShEE _RINvC1a1fTEThEThhEShAhj8_RhQhPhOhRL_hE
    _RINvC1a1fL_E _RINvC1a1fL0_E _RINvC1a1fFG_RL0_hEuE _RINvC1a1fFG0_UKCRL0_hQL1_hEhE _RINvC1a1fFK8C_unwindEuE
    _RINvC1a1fFK5a__b_EuE _RINvC1a1fFGp_RL0_hEuE _RINvC1a1fDNtC1a1TEL_E
    _RINvC1a1fDG_INtC1a1TRL0_hEp1Xhp1YtNtC1a1UEL_E _RINvC1a1fFG_DNtC1a1Tp1XhEL0_EuE _RINvC1a1fDEL_E
    _RINvC1a1fKh0_Kan7f_Kyffffffffffffffff_KpE _RINvC1a1fKo123456789abcdef012_E _RINvC1a1fKnn123456789abcdef012_E
    _RINvC1a1fKh_E _RINvC1a1fKhn1_E _RINvC1a1fKh001_E _RINvC1a1fKb0_Kb1_E _RINvC1a1fKb2_E _RINvC1a1fKb01_E
    _RINvC1a1fKc61_Kca_Kc9_Kcd_Kc20_Kc21_Kc27_Kc5c_Kc7d_Kc7e_Kc7f_Kc0_Kc2202_Kcffffffff_Kc22_E _RINvC1a1fKc_E
    _RINvC1a1fKc123456789_E _RINvC1a1fKRe616263_E _RINvC1a1fKAh1_EE _RNvC1au8gdel_5qa _RNvC1au6_2xaedc
    _RNvC1au4abc_ _RNvC1au0 _RNvC1au3A1b _RNvC1a2_1x _RNvC1a2__x _RC0 _RC3app _RNvB_1f _RNvB5_1fC1a _RNvC1a1fB_
    _RNvC1a1fBzz_ _RNvMBzz_h1f _RINvC1a1fhB7_E _RINvC1a1fE _RINvC1a1fKj1_KB8_E _RNCINvC1a1fhE0 _RNvC1a01f
    _RN1C1a1f _RNCC1asZZZZZZZZZZZZ_0 _RINvC1a1fNvINtC1a1ShE1gE _RINvC1a1fFEB9_uE _RINvC1a1fFEB9_E
    _RINvC1a1fFKu8gdel_5qaEuE _RINvC1a1fFK0EuE _RNvC1a1f. _RNvC1a3f.g _RNvC1a3f$g`
    .trim()
    .split(/\s+/);

  test('each production of the grammar, and each way to break it, reads as in c++filt', () => expectAsGnu(NAMES));

  test('so do names that are put together at random', () => {
    const spelled = (...parts) =>
      fc
        .tuple(...parts.map((part) => (typeof part === 'string' ? fc.constant(part) : part)))
        .map((all) => all.join(''));
    const some = (part) => fc.array(part, { maxLength: 3 }).map((all) => all.join(''));
    const oneOf = (list) => fc.constantFrom(...list.split(' '));
    const nested = (...choices) =>
      fc.oneof({ maxDepth: 4, depthIdentifier: 'name', withCrossShrink: true }, ...choices);
    const name = oneOf('1a s_3app s1Z_4main 0 2__x u6_2xaedc');
    const binder = oneOf(' G_ G0_');
    const constant = oneOf('j8_ an7f_ b1_ c41_ p');
    const { path } = fc.letrec((tie) => ({
      path: nested(
        spelled('C', name),
        spelled('N', oneOf('v t C S'), tie('path'), name),
        spelled('M', tie('path'), tie('type')),
        spelled('Xs_', tie('path'), tie('type'), tie('path')),
        spelled('Y', tie('type'), tie('path')),
        spelled('I', tie('path'), some(fc.oneof(tie('type'), oneOf('L_ L0_'), spelled('K', constant))), 'E'),
      ),
      type: nested(
        oneOf('a b e u z'),
        tie('path'),
        spelled(oneOf('R Q RL0_ P O S'), tie('type')),
        spelled('A', tie('type'), constant),
        spelled('T', some(tie('type')), 'E'),
        spelled('F', binder, oneOf(' U KC UK5aapcs'), some(tie('type')), 'E', tie('type')),
        spelled('D', binder, some(spelled(tie('path'), some(spelled('p4Item', tie('type'))))), oneOf('EL_ EL0_')),
      ),
    }));
    expectAsGnu(fc.sample(spelled('_RNv', path, '1f'), { numRuns: 2000, seed: 1 }));
  });

  test('one that nests, doubles or binds without end is left alone', () => {
    let doubling = 'INvC1a1fThhE';
    for (let last = 8; doubling.length < 400; ) {
      const digits = '0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ';
      const reference = `B${digits[Math.floor((last - 1) / 62)]}${digits[(last - 1) % 62]}_`;
      last = doubling.length;
      doubling += `T${reference}${reference}E`;
    }
    for (const name of [`_RINvC1a1f${'R'.repeat(5000)}hE`, `_R${doubling}E`, '_RINvC1a1fFGzzzzzzzz_EuE'])
      expect(demangle(name)).toBe(name);
  });

  const [write, read] = ['_RNvNtCs1234_3app4uart5write', '_RINvNtCs1234_3app4uartu8gdel_5qahE'];
  const defining = (name) => `.globl ${name}\n.type ${name}, %function\n${name}: nop\n`;

  test.each([[[]], [['--no-demangle']]])('they are in the map and the cross references as with GNU ld: %j', (args) =>
    expectSame({ target: 'arm', files: { 'a.s': defining(write) + defining(read) }, args: ['--cref', '-e0', ...args] }),
  );

  test('they are in messages', async () => {
    await expectRefused(
      { target: 'arm', files: { 'a.s': `bl ${write}` } },
      "undefined reference to `app::uart::write'",
    );
    const twice = { 'a.s': defining(write), 'b.s': defining(write) };
    await expectRefused({ target: 'arm', files: twice }, "multiple definition of `app::uart::write'");
    const far = { 'a.s': `.byte ${write}`, 'b.s': defining(write) };
    await expectRefused({ target: 'arm', files: far }, "`app::uart::write'");
  });
});

test('leading dots and a version stay', () => {
  expect(demangle('._Z1fi@@V1')).toBe('.f(int)@@V1');
});

test('a name that nests or doubles without end is left alone', () => {
  const doubling = Array.from(
    { length: 34 },
    (_, i) => `S_IS${i.toString(36).toUpperCase()}_S${i.toString(36).toUpperCase()}_E`,
  );
  for (const name of [`_Z1f${'P'.repeat(1000)}i`, `_Z1f1aIiE${doubling.join('')}`, '_Z1fIT_EvT_'])
    expect(demangle(name)).toBe(name);
});

test('a damaged name never throws', () => {
  const damage = fc.tuple(
    fc.constantFrom(...library().slice(0, 2000)),
    fc.nat(60),
    fc.nat(4),
    fc.stringMatching(/^\w{0,4}$/),
  );
  fc.assert(
    fc.property(
      damage,
      ([name, at, cut, added]) => typeof demangle(name.slice(0, at) + added + name.slice(at + cut)) === 'string',
    ),
    { numRuns: 5000, seed: 1 },
  );
});
