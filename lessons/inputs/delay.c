void delay(void) { __asm__("nop"); }
