/* Small variables go to .sdata and .sbss. */
int limit = 10;
int total;

char history[8192];

int glyph(int i);

int tally(void) { return glyph(limit) + total; }
