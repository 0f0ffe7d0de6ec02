/* Start-up that only copies. newlib's crt0 sets the stack from __stack, zeroes .bss, and runs constructors and main. */
#include <string.h>

extern char __stack[], __data_load[], __data_start[], __data_end[], __ramcode_load[], __ramcode_start[], __ramcode_size[];
void SystemInit(void), _start(void), SysTick_Handler(void), UART_IRQHandler(void);

void reset(void) {
  SystemInit();
  memcpy(__data_start, __data_load, __data_end - __data_start);
  memcpy(__ramcode_start, __ramcode_load, (size_t)__ramcode_size);
  _start();
}

/* Ends QEMU at once, where a board would hang. */
static void unexpected(void) {
  __asm__ volatile("movs r0, #0x18; bkpt 0xab");
  for (;;) {}
}

__attribute__((section(".exceptions"))) const struct { void *stack; void (*handlers[19])(void); } exceptions = {
  __stack,
  { reset, unexpected, unexpected, [10] = unexpected, [13] = unexpected, SysTick_Handler, [17] = UART_IRQHandler },
};
