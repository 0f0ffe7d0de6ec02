void uart_write(const char *text) {
  while (*text) *(volatile char *)0x40004000 = *text++;
}
