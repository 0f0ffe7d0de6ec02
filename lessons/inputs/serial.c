void delay(void);

void put_char(char c) {
  *(volatile char *)0x40004000 = c;
  delay();
}
