/* Semihosting: a breakpoint asks the debugger, or QEMU, to do something for the program. */
#include "console.h"

static void ask(int operation, const void *argument) {
  register int r0 __asm__("r0") = operation;
  register const void *r1 __asm__("r1") = argument;
  __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
}

void print(const char *text) { ask(0x04, text); }

void stop(int status) {
  const int reason[] = { 0x20026, status };
  for (;;) ask(0x20, reason);
}
