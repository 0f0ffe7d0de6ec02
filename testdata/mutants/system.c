/* The board's part: the FPU, and the heap between HEAP_START and HEAP_END, which each style spells in its own way. */
#include <stdint.h>

volatile uint32_t ticks, received;
extern char end[], _estack[], _Min_Stack_Size[], __HeapLimit[], __heap_start[], __heap_end[];

void SystemInit(void) {
#ifdef __ARM_FP
  *(volatile uint32_t *)0xe000ed88 |= 0xf << 20;
  __asm__ volatile("dsb; isb");
#endif
}

void *_sbrk(int more) {
  static char *top;
  if (!top) top = HEAP_START;
  if (top + more > HEAP_END) return (void *)-1;
  top += more;
  return top - more;
}
