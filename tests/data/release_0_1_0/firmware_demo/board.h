/* The little that the demo needs from Arm's MPS2 board with the AN386 Cortex-M4 image. */
#ifndef BOARD_H
#define BOARD_H

#include <stdbool.h>
#include <stdint.h>

/* Start-up code leaves these variables alone, so they survive a reset. */
#define BOARD_RETAINED __attribute__((section(".noinit")))

typedef enum { BOARD_POWER_ON, BOARD_WATCHDOG, BOARD_SOFTWARE } board_reset_t;

/* Why the board last reset. Reading clears it. */
board_reset_t board_take_reset_cause(void);

void board_start_watchdog(void);
void board_feed_watchdog(void);

/* Sleeps until the next millisecond, and returns a free-running count of them. */
uint32_t board_next_millisecond(void);

__attribute__((noreturn)) void board_reboot(void);

/* Through semihosting. */
void board_print(const char *text);
void board_print_number(uint32_t number);
__attribute__((noreturn)) void board_exit(bool success);

int main(void);

#endif
