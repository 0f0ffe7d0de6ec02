int tick_count = 0;

void on_tick(void) { tick_count++; }
