/*
 * Firmware that hangs on purpose, far sooner than its makers guessed. The board's watchdog resets
 * it; the supervisor keeps count, revises N* and T*, and calls for service. The service is a
 * reboot, after which all must be calm. One millisecond of the board stands for one minute.
 */
#include "board.h"
#include "nstar_supervisor.h"

#define MINUTE 60u
#define HOUR 3600u
#define DAY 86400u
#define TICKS_PER_MILLISECOND MINUTE

static nstar_retained_t retained BOARD_RETAINED;
static nstar_supervisor_t supervisor;

static const nstar_supervisor_config_t config = {
    .ticks_per_second = 1u,
    .estimator = { .error_scale = 10 * DAY, .error_shape = 2.0f, .recovery_prob = 0.85f,
                   .confidence = 1.0f, .memory = 300.0f },
    .reset_service_time = 9 * MINUTE,
    .scheduled_service_time = 10 * MINUTE,
    .repair_time = 40 * MINUTE,
    .min_resets = 2u,
    .max_resets = 10u,
    .min_interval = 12 * HOUR,
    .max_interval = 90 * DAY,
    .retained = &retained,
};

/* The bug: hours from each boot to the hang. */
static const uint8_t hours_to_hang[] = { 24u, 8u, 5u, 4u, 3u, 3u, 2u, 2u, 2u, 2u };

/* The demo's own record, against which the supervisor is checked. */
static struct {
    uint32_t hangs;
    uint32_t ticks;
    uint32_t first_reset_limit;
    uint64_t first_interval;
} witness BOARD_RETAINED;

static void require(bool holds, const char *what)
{
    if (!holds) {
        board_print("FAILED: expected ");
        board_print(what);
        board_print("\n");
        board_exit(false);
    }
}

static void print_field(const char *label, uint32_t value)
{
    board_print(label);
    board_print_number(value);
}

static void print_state(const char *event)
{
    board_print(event);
    print_field("  age ", (uint32_t)supervisor.state.age / HOUR);
    print_field(" h, resets ", supervisor.state.resets);
    print_field(", N* ", supervisor.state.reset_limit);
    print_field(", T* ", (uint32_t)supervisor.state.interval / HOUR);
    board_print(" h\n");
}

static void check_boot(board_reset_t cause)
{
    if (cause == BOARD_POWER_ON) {
        print_state("power on      ");
        require(supervisor.origin == NSTAR_FROM_NOTHING, "a clean start");
        witness.hangs = 0u;
        witness.ticks = 0u;
        witness.first_reset_limit = supervisor.state.reset_limit;
        witness.first_interval = supervisor.state.interval;
        return;
    }
    print_state((cause == BOARD_WATCHDOG) ? "watchdog reset" : "after service ");
    require(supervisor.origin == NSTAR_FROM_RETAINED, "the state to survive the reset");
    require(supervisor.state.total_resets == witness.hangs, "one reset for each hang");
    require(supervisor.state.uptime == witness.ticks, "no tick to be lost");
    if (cause == BOARD_SOFTWARE) {
        require(supervisor.state.services == 1u, "one service");
        require(nstar_supervisor_advice(&supervisor) == NSTAR_CARRY_ON, "calm after the service");
        board_print("PASSED\n");
        board_exit(true);
    }
}

static void service(nstar_advice_t advice)
{
    board_print("service now: ");
    board_print((advice == NSTAR_SERVICE_FOR_RESETS) ? "N* resets\n" : "age T*\n");
    require(witness.hangs > 0u, "a watchdog reset first");
    require(supervisor.state.reset_limit != witness.first_reset_limit, "a new N*");
    require(supervisor.state.interval != witness.first_interval, "a new T*");
    require(nstar_supervisor_done(&supervisor, NSTAR_SERVICED) == NSTAR_OK, "a saved service");
    board_reboot();
}

static void work(uint32_t milliseconds_since_boot)
{
    require(witness.hangs < sizeof(hours_to_hang), "a call for service by now");
    if ((milliseconds_since_boot * TICKS_PER_MILLISECOND) >= (hours_to_hang[witness.hangs] * HOUR)) {
        board_print("hanging...\n");
        witness.hangs++;
        for (;;) {
            __asm__ volatile("wfi" ::: "memory");
        }
    }
}

int main(void)
{
    const board_reset_t cause = board_take_reset_cause();
    const uint32_t causes = (cause == BOARD_WATCHDOG)   ? NSTAR_CAUSE_WATCHDOG
                            : (cause == BOARD_SOFTWARE) ? NSTAR_CAUSE_SOFTWARE
                                                        : NSTAR_CAUSE_POWER_ON;
    require(nstar_supervisor_boot(&supervisor, &config, causes) == NSTAR_OK, "a valid config");
    require(nstar_supervisor_plan(&supervisor) == NSTAR_OK, "a plan");
    check_boot(cause);

    board_start_watchdog();
    const uint32_t start = board_next_millisecond();
    for (uint32_t before = start;;) {
        const nstar_advice_t advice = nstar_supervisor_advice(&supervisor);
        if (advice != NSTAR_CARRY_ON) {
            service(advice);
        }
        work(before - start);

        const uint32_t now = board_next_millisecond();
        const uint32_t elapsed = (now - before) * TICKS_PER_MILLISECOND;
        before = now;
        board_feed_watchdog();
        nstar_supervisor_tick(&supervisor, elapsed);
        witness.ticks += elapsed;
    }
}
