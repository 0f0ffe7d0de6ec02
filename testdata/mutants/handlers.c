/* Nothing but the vector table refers to this file. */
extern volatile unsigned long ticks, received;

void SysTick_Handler(void) { ticks++; }
void UART_IRQHandler(void) { received++; }
