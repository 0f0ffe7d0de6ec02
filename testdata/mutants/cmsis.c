/* Start-up in the style of CMSIS: C, with tables from the script of what to copy and to zero. Lengths are in words. */
#include <stdint.h>

typedef struct { const uint32_t *from; uint32_t *to; uint32_t words; } copy_t;
typedef struct { uint32_t *to; uint32_t words; } zero_t;
extern const copy_t __copy_table_start__[], __copy_table_end__[];
extern const zero_t __zero_table_start__[], __zero_table_end__[];
extern uint32_t __StackTop;
void SystemInit(void), __libc_init_array(void), _start(void);
int main(void);

void Reset_Handler(void) {
  SystemInit();
  for (const copy_t *row = __copy_table_start__; row < __copy_table_end__; row++)
    for (uint32_t i = 0; i < row->words; i++) row->to[i] = row->from[i];
  for (const zero_t *row = __zero_table_start__; row < __zero_table_end__; row++)
    for (uint32_t i = 0; i < row->words; i++) row->to[i] = 0;
  __libc_init_array();
  main();
}

/* Ends QEMU at once, where a board would hang. */
void Default_Handler(void) {
  __asm__ volatile("movs r0, #0x18; bkpt 0xab");
  for (;;) {}
}

#define WEAK __attribute__((weak, alias("Default_Handler")))
void NMI_Handler(void) WEAK;
void HardFault_Handler(void) WEAK;
void SVC_Handler(void) WEAK;
void PendSV_Handler(void) WEAK;
void SysTick_Handler(void) WEAK;
void TIM_IRQHandler(void) WEAK;
void UART_IRQHandler(void) WEAK;

__attribute__((used, section(".vectors"))) void (*const __Vectors[32])(void) = {
  (void (*)(void))&__StackTop,
  Reset_Handler,
  NMI_Handler,
  HardFault_Handler,
  0, 0, 0, 0, 0, 0, 0,
  SVC_Handler,
  0, 0,
  PendSV_Handler,
  SysTick_Handler,
  Default_Handler,
  TIM_IRQHandler,
  UART_IRQHandler,
};
