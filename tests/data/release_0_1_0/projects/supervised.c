/* Boots from the retained RAM on standard input. */
#include <stdio.h>

#include "acme_fan.h"
#include "acme_supervisor.h"

static acme_retained_t retained;
static acme_supervisor_t supervisor;
static const acme_supervisor_config_t config = {
    1000u, { 86400.0, 2.0, 0.8, 1.0, 300.0 }, 600.0, 600.0, 1800.0, .retained = &retained,
};

int main(void)
{
    const acme_fan_params_t fan = ACME_FAN_DEFAULTS;
    if ((fread(&retained, sizeof retained, 1u, stdin) != 1u) ||
        (acme_supervisor_boot(&supervisor, &config, ACME_CAUSE_PIN) != ACME_OK) ||
        (acme_supervisor_plan(&supervisor) != ACME_OK)) {
        return 1;
    }
    printf("life %g, %u resets\n", fan.life, (unsigned)supervisor.state.total_resets);
    return 0;
}
