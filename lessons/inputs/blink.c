volatile int ticks;
char test_pattern[256] = {0x55};

void on_timer(void) { ticks++; }

/* Nothing calls this. */
int self_test(int i) { return test_pattern[i]; }

void reset(void) {
  for (;;) __asm__("wfi");
}

/* Only the processor reads this: the first stack pointer, then the handlers. */
__attribute__((section(".vectors"))) void *const vectors[] = {(void *)0x20000200, reset, on_timer};
