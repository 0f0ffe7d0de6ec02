_Alignas(4) char sign[12] = "Shop is open"; /* .data */
unsigned stock = 9;                         /* .data */
unsigned sold;                              /* .bss  */

/* Semihosting: a debugger stops at this breakpoint, and does as r0 says. */
static inline void ask_debugger(int request, const void *with) {
  register int r0 __asm__("r0") = request;
  register const void *r1 __asm__("r1") = with;
  __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
}

void power_off(void) { ask_debugger(0x18, (void *)0x20026); }
__attribute__((noinline)) void put(char letter) { ask_debugger(3, &letter); }

__attribute__((noinline)) void print(const char *label, unsigned number) {
  ask_debugger(4, label);
  int shift = 28;
  while (shift > 0 && number >> shift == 0) shift -= 4;
  for (; shift >= 0; shift -= 4) put("0123456789abcdef"[number >> shift & 15]);
  put('\n');
}

void main(void) {
  for (int i = 0; i < sizeof sign; i++) put(sign[i]);
  put('\n');
  stock--, sold++;
  __asm__("" ::: "memory");
  print("in stock: ", stock);
  print("sold: ", sold);
}
