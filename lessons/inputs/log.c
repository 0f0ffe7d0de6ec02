void put_char(char c);

char buffer[64];

void log_line(const char *text) {
  while (*text) put_char(*text++);
}
