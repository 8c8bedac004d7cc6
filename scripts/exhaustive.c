/*
 * Runs one of the runtime's float functions on every bit pattern, against libm in double.
 * Usage: exhaustive NAME ORDER UNIT STRIDE. Prints the worst error and where it is.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "nstar_rt_math.h"

static uint32_t order;

static double exprel(double x)
{
    double result = exp(x), factorial = 1;
    if (fabs(x) < 2) {
        for (uint32_t j = 2; j <= order; j++) factorial *= j;
        double term = result = 1 / factorial;
        for (uint32_t j = order + 1; fabs(term) > 1e-13 * result; j++) result += term *= x / j;
        return result;
    }
    for (uint32_t j = 1; j <= order && isfinite(result); factorial *= j++) {
        result = (result - 1 / factorial) / x;
    }
    return result;
}

static double logrel(double x)
{
    double result = 0, power = 1;
    if (fabs(x) < 0.125) {
        for (uint32_t j = order; fabs(power) > 1e-13; j++, power *= -x) result += power / j;
        return result;
    }
    result = isinf(x) && x > 0 ? 0 : log1p(x) / x;
    for (uint32_t j = 1; j < order; j++) result = (1.0 / j - result) / x;
    return result;
}

static double gamma_from_0(double x) { return x < 0 ? NAN : tgamma(fabs(x)); }
static double log_gamma_from_0(double x) { return x < 0 ? NAN : lgamma(fabs(x)); }
static float our_exprel(float x) { return nstar_exprel(order, x); }
static float our_logrel(float x) { return nstar_logrel(order, x); }
static float our_expm1_given(float x) { return nstar_expm1_given(x, nstar_exp(x)); }

static const struct {
    const char *name;
    float (*ours)(float);
    double (*right)(double);
} functions[] = {
    { "exp", nstar_exp, exp },
    { "expm1", nstar_expm1, expm1 },
    { "expm1_given", our_expm1_given, expm1 },
    { "log", nstar_log, log },
    { "log1p", nstar_log1p, log1p },
    { "sqrt", nstar_sqrt, sqrt },
    { "floor", nstar_floor, floor },
    { "exprel", our_exprel, exprel },
    { "logrel", our_logrel, logrel },
    { "gamma", nstar_gamma, gamma_from_0 },
    { "log_gamma", nstar_log_gamma, log_gamma_from_0 },
};

/* Infinity counts as the first value past the largest. */
static double capped(double x) { return fabs(x) > 0x1p128 ? copysign(0x1p128, x) : x; }

static double error_of(double got, double right, int is_in_ulps)
{
    if (isnan(got) || isnan(right)) return isnan(got) && isnan(right) ? 0 : INFINITY;
    double size = fabs(capped(right));
    if (is_in_ulps) {
        size = size < FLT_MIN ? FLT_MIN : nstar_from_bits(nstar_bits((float)(size * (1 - 0x1p-25))) & NSTAR_BITS_INFINITY);
    }
    return fabs(capped(got) - capped(right)) / (is_in_ulps || size > 1e-30 ? size : 1e-30) / FLT_EPSILON;
}

int main(int count, char **words)
{
    size_t which = 0;
    if (count != 5) return 2;
    while (strcmp(functions[which].name, words[1]) != 0) {
        if (++which == sizeof functions / sizeof *functions) return 2;
    }
    order = (uint32_t)atoi(words[2]);
    const int is_in_ulps = strcmp(words[3], "ulp") == 0, has_kappa = strstr(words[3], "kappa") != NULL;
    const uint64_t stride = strtoull(words[4], NULL, 10);
    double worst = 0, where = 0;
    for (uint64_t bits = 0; bits <= UINT32_MAX; bits += stride) {
        const float x = nstar_from_bits((uint32_t)bits);
        const double right = functions[which].right(x);
        double error = error_of(functions[which].ours(x), right, is_in_ulps);
        if (error > worst && has_kappa) {
            error /= fmax(1, fabs(functions[which].right(x * (1 - 0x1p-30)) / right - 1) * 0x1p30);
        }
        if (error > worst) {
            worst = error;
            where = x;
        }
    }
    printf("%.4g %a\n", worst, where);
    return 0;
}
