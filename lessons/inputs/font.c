const char font[3000] = {1};
