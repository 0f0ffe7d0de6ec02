// uart.c defines this, and is C. The declaration lacks its `extern "C"`.
void uart_write(const char *text);

struct Console {
  Console() { uart_write("ready\n"); }
};

Console console;
