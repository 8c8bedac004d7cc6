/*
 * Unicorn calls meter_block before each basic block. It is C because a call in soft float can run
 * a hundred million blocks, and it counts by block because the hook for single instructions misses
 * those of Thumb's IT blocks. nstar/verify/runners/meter.py mirrors the struct.
 */
#include <stdint.h>

typedef struct {
    int (*read_register)(void *engine, int id, void *value);
    int (*stop)(void *engine);
    const uint8_t *code;
    uint64_t blocks_left;
    uint64_t instructions;
    uint32_t code_start;
    uint32_t code_size;
    uint32_t is_thumb;
    int32_t stack_register;
    int32_t link_register;
    uint32_t watched;   /* Counting starts at this address, */
    uint32_t return_to; /* and ends at this one. It is 0 while nothing is counted. */
    uint32_t entry_stack;
    uint32_t lowest_stack;
} meter_t;

static uint32_t register_value(const meter_t *meter, void *engine, int id)
{
    uint32_t value = 0u;
    (void)meter->read_register(engine, id, &value);
    return value;
}

static uint32_t instructions_in(const meter_t *meter, uint32_t offset, uint32_t size)
{
    uint32_t count = 0u;
    for (uint32_t at = offset; (at < (offset + size)) && (at < meter->code_size); count++) {
        const int is_wide =
            meter->is_thumb ? (meter->code[at + 1u] >= 0xE8u) : ((meter->code[at] & 3u) == 3u);
        at += is_wide ? 4u : 2u;
    }
    return count;
}

void meter_block(void *engine, uint64_t address, uint32_t size, meter_t *meter)
{
    if (meter->blocks_left == 0u) {
        (void)meter->stop(engine);
        return;
    }
    meter->blocks_left--;

    if (address == meter->return_to) {
        meter->return_to = 0u;
    } else if ((address == meter->watched) && (meter->return_to == 0u)) {
        meter->return_to = register_value(meter, engine, meter->link_register) & ~1u;
        meter->entry_stack = register_value(meter, engine, meter->stack_register);
        meter->lowest_stack = meter->entry_stack;
    }
    if (meter->return_to != 0u) {
        const uint32_t stack = register_value(meter, engine, meter->stack_register);
        if (stack < meter->lowest_stack) {
            meter->lowest_stack = stack;
        }
        meter->instructions += instructions_in(meter, (uint32_t)address - meter->code_start, size);
    }
}
