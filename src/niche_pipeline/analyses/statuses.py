"""The statuses that a user's model shares between constant and periodic environments."""

from niche_pipeline.interface.model import Status

NEUTRAL = Status(
    10,
    "neutral",
    "Some change of the densities is neither damped nor amplified, so they depend on the start "
    "and are NaN. Make the species differ, or move off this exact value of the parameters.",
    failed=False,
)
SEVERAL_ATTRACTORS = Status(
    11,
    "several_attractors",
    "The outcome depends on the initial densities, as under founder control or an Allee effect. "
    "What would describe a single outcome is NaN.",
    failed=False,
)
OSCILLATING = Status(
    12,
    "oscillating",
    "The densities cycle or are chaotic (under forcing: not with its period), so what would "
    "describe a steady state is NaN. To study the fluctuations, write `simulate(p, rng)`.",
    failed=False,
)
UNBOUNDED = Status(
    13,
    "unbounded",
    "A density grows without limit. Check that growth falls below 0 as the species gets common.",
    failed=False,
)
NOT_SOLVED = Status(
    14,
    "not_solved",
    "The search found no attractor that passed its checks. Set initial_density near the "
    "densities that you expect, and check that growth has no jump there.",
)
NOT_FINITE = Status(
    15,
    "not_finite",
    "`regulation` or `growth` gave NaN or infinity. Look for a division by 0, or a root or "
    "logarithm of a negative number, also where a density is 0.",
)

STATUSES = (NEUTRAL, SEVERAL_ATTRACTORS, OSCILLATING, UNBOUNDED, NOT_SOLVED, NOT_FINITE)
