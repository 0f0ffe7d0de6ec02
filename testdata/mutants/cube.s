/* Start-up in the style of CubeMX: word loops in assembler, between symbols of the script. */
  .syntax unified
  .thumb

  .section .text.Reset_Handler
  .weak Reset_Handler
  .type Reset_Handler, %function
Reset_Handler:
  ldr r0, =_estack
  mov sp, r0
  bl SystemInit
/* copy */
  ldr r0, =_sdata
  ldr r1, =_edata
  ldr r2, =_sidata
  movs r3, #0
  b 2f
1:ldr r4, [r2, r3]
  str r4, [r0, r3]
  adds r3, #4
2:adds r4, r0, r3
  cmp r4, r1
  bcc 1b
/* zero */
  ldr r2, =_sbss
  ldr r4, =_ebss
  movs r3, #0
  b 4f
3:str r3, [r2]
  adds r2, #4
4:cmp r2, r4
  bcc 3b
/* run */
  bl __libc_init_array
  bl main
  b .
  .size Reset_Handler, . - Reset_Handler

/* Ends QEMU at once, where a board would hang. */
  .section .text.Default_Handler, "ax", %progbits
  .global Default_Handler
  .type Default_Handler, %function
Default_Handler:
  movs r0, #0x18
  bkpt 0xab
  b .
  .size Default_Handler, . - Default_Handler

  .section .isr_vector, "a", %progbits
  .global g_pfnVectors
  .type g_pfnVectors, %object
g_pfnVectors:
  .word _estack
  .word Reset_Handler
  .word NMI_Handler
  .word HardFault_Handler
  .word 0, 0, 0, 0, 0, 0, 0
  .word SVC_Handler
  .word 0, 0
  .word PendSV_Handler
  .word SysTick_Handler
  .word WDG_IRQHandler
  .word TIM_IRQHandler
  .word UART_IRQHandler
  .word SPI_IRQHandler
  .size g_pfnVectors, . - g_pfnVectors

  .irp name, NMI_Handler, HardFault_Handler, SVC_Handler, PendSV_Handler, SysTick_Handler, WDG_IRQHandler, TIM_IRQHandler, UART_IRQHandler, SPI_IRQHandler
  .weak \name
  .thumb_set \name, Default_Handler
  .endr
