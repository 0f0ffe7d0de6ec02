/* What runs before main(). The addresses come from board.ld. */
#include "console.h"

extern unsigned data_start[], data_end[], data_load[], bss_start[], bss_end[], stack_top[];
int main(void);

void reset(void) {
  const unsigned *from = data_load;
  for (unsigned *to = data_start; to < data_end; to++) *to = *from++;
  for (unsigned *to = bss_start; to < bss_end; to++) *to = 0;
  stop(main());
}

static void fault(void) { stop(99); }

__attribute__((section(".vectors"), used)) static const void *const vectors[] = { stack_top, reset, fault, fault };
