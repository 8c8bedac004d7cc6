#include "board.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define SYSTICK_CONTROL REGISTER(0xE000E010u)
#define SYSTICK_RELOAD REGISTER(0xE000E014u)
#define RESET_CONTROL REGISTER(0xE000ED0Cu)
#define COPROCESSOR_ACCESS REGISTER(0xE000ED88u)
#define WATCHDOG_LOAD REGISTER(0x40008000u)
#define WATCHDOG_CONTROL REGISTER(0x40008008u)
#define WATCHDOG_CLEAR REGISTER(0x4000800Cu)
#define WATCHDOG_LOCK REGISTER(0x40008C00u)

#define CLOCKS_PER_MILLISECOND 25000u
#define WATCHDOG_MILLISECONDS 250u

#define SEMIHOSTING_WRITE 0x04u
#define SEMIHOSTING_EXIT 0x18u

/* The board has no register for the cause of a reset, so whatever brings one on leaves a mark. */
#define MARK_WATCHDOG 0x57444F47u
#define MARK_SOFTWARE 0x534F4654u
static volatile uint32_t reset_mark BOARD_RETAINED;

static volatile uint32_t milliseconds;

extern uint32_t bss_start[], bss_end[], stack_top[];
void board_reset_handler(void);

void board_reset_handler(void)
{
    COPROCESSOR_ACCESS |= 0xFu << 20u; /* The FPU is off after a reset. */
    __asm__ volatile("dsb\n isb");
    for (volatile uint32_t *word = bss_start; word < bss_end; word++) {
        *word = 0u;
    }
    SYSTICK_RELOAD = CLOCKS_PER_MILLISECOND - 1u;
    SYSTICK_CONTROL = 7u; /* On, with its interrupt, from the core's clock. */
    board_exit(main() == 0);
}

/* The watchdog's first timeout raises the NMI; its second resets the board. */
static void on_watchdog_warning(void)
{
    reset_mark = MARK_WATCHDOG;
    for (;;) {
    }
}

static void on_fault(void)
{
    board_print("hard fault\n");
    board_exit(false);
}

static void on_systick(void)
{
    milliseconds++;
}

__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*handler[15])(void);
} vectors = { stack_top, { board_reset_handler, on_watchdog_warning, on_fault, [14] = on_systick } };

board_reset_t board_take_reset_cause(void)
{
    const uint32_t mark = reset_mark;
    reset_mark = 0u;
    if (mark == MARK_WATCHDOG) {
        return BOARD_WATCHDOG;
    }
    return (mark == MARK_SOFTWARE) ? BOARD_SOFTWARE : BOARD_POWER_ON;
}

void board_start_watchdog(void)
{
    WATCHDOG_LOCK = 0x1ACCE551u;
    WATCHDOG_LOAD = WATCHDOG_MILLISECONDS * CLOCKS_PER_MILLISECOND;
    WATCHDOG_CONTROL = 3u; /* Interrupt, then reset. */
}

void board_feed_watchdog(void)
{
    WATCHDOG_CLEAR = 1u;
}

uint32_t board_next_millisecond(void)
{
    __asm__ volatile("wfi");
    return milliseconds;
}

void board_reboot(void)
{
    reset_mark = MARK_SOFTWARE;
    __asm__ volatile("dsb" ::: "memory");
    RESET_CONTROL = 0x05FA0004u;
    for (;;) {
    }
}

static void semihost(uint32_t operation, uint32_t argument)
{
    register uint32_t r0 __asm__("r0") = operation;
    register uint32_t r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xAB" : "+r"(r0) : "r"(r1) : "memory");
}

void board_print(const char *text)
{
    semihost(SEMIHOSTING_WRITE, (uint32_t)text);
}

void board_print_number(uint32_t number)
{
    char digits[11];
    char *first = &digits[10];
    *first = '\0';
    do {
        *--first = (char)('0' + (number % 10u));
        number /= 10u;
    } while (number > 0u);
    board_print(first);
}

void board_exit(bool success)
{
    semihost(SEMIHOSTING_EXIT, success ? 0x20026u : 0x20023u); /* QEMU exits with 0 or 1. */
    for (;;) {
    }
}
