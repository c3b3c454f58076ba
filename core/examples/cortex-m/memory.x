/* The RAM of the micro:bit's nRF51822, and the flash of the MPS2 boards, which a large index needs. All the emulated
   boards have memory at these addresses. Put your part's here. */
MEMORY
{
  FLASH : ORIGIN = 0x00000000, LENGTH = 4M
  RAM : ORIGIN = 0x20000000, LENGTH = 16K
}
