/* Another processor reads this, at an address that is fixed in its own program. */
__attribute__((section(".mailbox"))) int mailbox[16] = {1};
