import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { demangle } from '../src/demangle';

const run = (program, args, input?) =>
  execFileSync(program, args, { input, maxBuffer: 1 << 28, stdio: 'pipe' }).toString();

const symbolsOf = (path) => [...new Set(run('arm-none-eabi-nm', [path]).match(/\b_Z\S+/g))];

function expectAsGnu(names) {
  const expected = run('arm-none-eabi-c++filt', ['-i'], names.join('\n')).split('\n');
  const differences = names
    .map((name, i) => [name, expected[i], demangle(name)])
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
    '_ZN1A',
    '_Z',
    'main',
  ]);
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
