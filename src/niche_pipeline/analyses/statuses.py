"""The statuses of a user's dynamical model."""

from niche_pipeline.interface.model import Status

NEUTRAL = Status(
    10,
    "neutral",
    "Some change of the densities is neither damped nor amplified, so they depend on the start. "
    "mean_density is that from yours. Make the species differ, "
    "or move off this exact value of the parameters.",
    failed=False,
)
SEVERAL_ATTRACTORS = Status(
    11,
    "several_attractors",
    "The outcome depends on the initial densities, as under founder control or an Allee effect. "
    "mean_density is that from your start, and attractor_density lists the states that were found.",
    failed=False,
)
OSCILLATING = Status(
    12,
    "oscillating",
    "The densities cycle or are chaotic (under forcing: not with its period), so what would "
    "describe a steady state is NaN. See attractor, mean_density, density_min and density_max.",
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
    "The model gave NaN, infinity or a negative density. Look for a division by 0, or a root or "
    "logarithm of a negative number. What may pass through 0 belongs under `variables`.",
)
UNSURE = Status(
    16,
    "unsure",
    "The path had not settled when the search ended, or starts all but equal end differently, "
    "or a survivor came back from below 1e-400. "
    "This happens at the very edge of an outcome, and in long transients. Try points nearby.",
    failed=False,
)

STATUSES = (NEUTRAL, SEVERAL_ATTRACTORS, OSCILLATING, UNBOUNDED, NOT_SOLVED, NOT_FINITE, UNSURE)
