/* Two decisions, as firmware would make them at run time. Times are in seconds. */
#include <inttypes.h>
#include <stdio.h>

#include "nstar_checkpoint.h"
#include "nstar_watchdog_spares.h"

#define DAY 86400.0f

int main(void)
{
    const nstar_watchdog_spares_params_t watchdogs = {
        .error_rate = 1.0f / DAY,
        .watchdog_failure_rate = 1.0f / (30.0f * DAY),
        .switch_rate = 3e5f,
        .coverage = 0.8f,
        .self_check_prob = 0.8f,
        .unit_cost = 1.0f,
        .failure_cost = 1000.0f,
    };
    const nstar_checkpoint_params_t saves = {
        .error_rate = 1.0f / DAY,
        .save_time = 0.25f,
        .restore_time = 2.0f,
    };
    uint32_t count;
    nstar_real_t interval;

    if ((nstar_watchdog_spares_best_count(&watchdogs, &count) != NSTAR_OK) ||
        (nstar_checkpoint_best_interval(&saves, &interval) != NSTAR_OK)) {
        return 1;
    }
    printf("N* = %" PRIu32 " watchdog processors\n", count);
    printf("T* = %.1f s between checkpoints, or %" PRIu32 " ticks at 1 kHz\n", (double)interval,
           nstar_ticks(interval, 1000.0f));
    return 0;
}
