extern const char font[];

int glyph(int i) { return font[i]; }
