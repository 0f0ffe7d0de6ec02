// Small programs that use much of what a compiler can write. Each prints `ok`.

export const C_PROGRAM = `#include <stdio.h>
  static int ready;
  static const char *const words[] = { "no", "ok" };
  __attribute__((constructor(200))) static void prepare(void) { ready = 1; }
  int unused(int n) { return n * ready; }
  int main(void) { return puts(words[ready]) < 0; }`;

export const CXX_PROGRAM = `extern "C" int puts(const char *);
  struct Base { virtual ~Base() {} virtual const char *word() const { return "no"; } };
  template <int N> struct Derived : Base { const char *word() const override { return "ok"; } };
  thread_local int depth;
  inline int &count() { static int n = depth + 1; return n; }
  int main() { try { if (count()) throw Derived<1>(); } catch (const Base &b) { puts(b.word()); } }`;
