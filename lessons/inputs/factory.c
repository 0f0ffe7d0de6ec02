/* Only for the test bench. */
void erase_all(void) { *(volatile int *)0x40022010 = 4; }
