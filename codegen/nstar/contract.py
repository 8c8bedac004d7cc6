"""The numbers of the accuracy contract, which docs/accuracy.md explains."""

ALLOWANCE = 64  # epsilons, times the condition number
SMALLEST = 1e-30  # a result below this need only be small
COUNT_NUDGE = {"f32": 1e-4, "f64": 1e-10}  # a count may be that of inputs moved by this share
RARE_REFUSALS = 0.1  # of the answers that exist outside the typical ranges
