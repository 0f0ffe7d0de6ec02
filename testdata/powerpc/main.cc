// Has a little of much that a linker handles: a COMDAT group, merged strings, small data, a weak reference.
extern "C" int length(const char *text);
extern "C" void hook() __attribute__((weak));

template <typename T> __attribute__((noinline)) T twice(T value) { return value + value; }

int extra = 2;
const char *words[] = { "relocation", "location" };

int main() {
  if (hook) hook();
  return twice(length(words[0]) + length(words[1]) + extra) + extra;
}
