"""Exact integrals of a forcing ξ(t) over a step, for use inside compiled loops."""

import math

from niche_pipeline.numerics.jit import inline
from niche_pipeline.numerics.vector_math import sin_cos

# Red noise that falls back within a step overshoots less than Brownian motion does. It acts as
# if a barrier lay further off by this many √τ: |ζ(½)|/√2 (Marshall & Watson 1985).
RED_BARRIER_SHIFT = 1.4603545088095868 / math.sqrt(2)


@inline
def sine_integral(start: float, step: float, frequency: float) -> float:
    """Integrate sin(frequency × t) from `start` over one step."""
    turn_rate = frequency / math.tau
    middle, _ = sin_cos(turn_rate * (start + step / 2))
    half_width, _ = sin_cos(turn_rate * step / 2)
    return 2 * middle * half_width / frequency


@inline
def red_step(step: float, correlation_time: float) -> tuple[float, float, float, float]:
    """Return the coefficients of an exact step of red noise (Gillespie 1996).

    The noise obeys τ dξ = -ξ dt + dW. Its variance is 1/(2τ), so it turns white as τ → 0.
    With independent standard normal numbers y and z, and the results (decay, kick, weight, spread),

        next ξ = decay × ξ + kick × y,    ∫ ξ dt = weight × (ξ + next ξ) + spread × z.
    """
    half = step / correlation_time / 2
    kick = math.sqrt(-math.expm1(-4 * half) / (2 * correlation_time))
    # The series avoids cancellation.
    excess = half - math.tanh(half) if half > 1e-3 else half**3 / 3 * (1 - 0.4 * half**2)
    spread = math.sqrt(2 * correlation_time * excess)
    return math.exp(-2 * half), kick, correlation_time * math.tanh(half), spread
