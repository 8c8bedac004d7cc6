/*
 * Iteration on the ratio (Dinkelbach, 1967). It finds the time at which the marginal cost equals
 * the cost so far, which takes no sum, and then the cost there. It uses nstar's math routines, and
 * has no guard, no check of its inputs, and no regard for a second optimum.
 */
#include "nstar_rt.h"
#include "nstar_rt_math.h"
#include "nstar_watchdog_timer.h"

#define MOST_ERRORS 70.0f /* By then no cycle is left to end. */
#define LONGEST_STEP 2.0f /* in the logarithm of the errors */

typedef nstar_watchdog_timer_params_t params_t;

/* Down time over up time, in units of the error scale, with x errors expected. */
static float cost(const params_t *params, float n, float x)
{
    const float rho = params->recovery_prob;
    const float s = 1.0f / params->error_shape;
    const float p1 = nstar_pow(rho, n) * nstar_gamma_p(n, x);
    const float p2 = (1.0f - rho) * nstar_gamma_sum(rho, 1.0f - rho, 1.0f, x, n);
    const float p3 = nstar_exp((rho - 1.0f) * x) * nstar_gamma_q(n, rho * x);
    const float down = (params->reset_service_time * p1) + (params->repair_time * p2) +
                       (params->scheduled_service_time * p3);
    return down / (s * nstar_gamma_sum(rho, 1.0f - rho, s, x, n));
}

/* The slope of the down time over that of the up time. */
static float marginal(const params_t *params, float n, float x)
{
    const float rho = params->recovery_prob;
    const float at_last = nstar_poisson(n - 1.0f, rho * x) / nstar_gamma_q(n, rho * x);
    const float by_fault = (1.0f - rho) * (params->repair_time - params->scheduled_service_time);
    const float by_count = rho * (params->reset_service_time - params->scheduled_service_time);
    const float rate = params->error_shape * nstar_pow(x, 1.0f - (1.0f / params->error_shape));
    return rate * (by_fault + (by_count * at_last));
}

nstar_status_t nstar_watchdog_timer_best_interval(const params_t *params, uint32_t n,
                                                  nstar_real_t *out)
{
    const float count = (float)n;
    float x = 1.0f;
    float here = marginal(params, count, x);
    float steepness = 1.0f - (1.0f / params->error_shape);
    float moved = 1.0f;

    for (int round = 0; (round < 20) && (x < MOST_ERRORS) && (nstar_abs(moved) > 1e-3f); round++) {
        const float goal = cost(params, count, x);
        moved = 0.0f;
        for (int secant = 0; (secant < 20) && (x < MOST_ERRORS); secant++) {
            const float wanted = nstar_log(goal / here) / steepness;
            const float step = (wanted < LONGEST_STEP) ? wanted : LONGEST_STEP;
            const float before = here;
            x *= nstar_exp(step);
            moved += step;
            if (nstar_abs(step) < 1e-5f) {
                break;
            }
            here = marginal(params, count, x);
            if (nstar_abs(step) > 1e-3f) {
                steepness = nstar_log(here / before) / step;
            }
        }
        here = goal;
    }
    const float t = params->error_scale * nstar_pow(x, 1.0f / params->error_shape);
    *out = (x < MOST_ERRORS) ? t : nstar_never();
    return NSTAR_OK;
}
