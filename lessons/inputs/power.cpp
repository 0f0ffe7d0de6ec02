struct Power {
  Power() { *(volatile int *)0x40021018 = 1; }
};

// The UART has no clock until this is constructed. A lower number runs earlier.
__attribute__((init_priority(101))) Power power;
