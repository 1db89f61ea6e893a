# Szilágyi 2010, section 5.2.3: the advantage of rarity, exact and by Eq. 5.15.
model: relative_nonlinearity
sweep:
  capacity_2: {from: 0.25, to: 0.35, points: 51}
  quadratic_2: [0.02, 0.14]        # on either side of b₁ = 0.1
  noise_ratio: [0.5, 1.5]
  noise_1: [0.005, 0.01, 0.05, 0.1]
derived:
  noise_2: noise_ratio * noise_1
replicates: 0
only: [rarity_advantage, weak_noise_rarity_advantage, invasion_rate, resident_variance]
figures:
  - x: capacity_2
    y: [rarity_advantage, weak_noise_rarity_advantage]
    hue: output
    column: noise_ratio
    row: quadratic_2
    select: {noise_1: 0.1}
    name: szilagyi2010_rarity
    caption: >-
      The model of Szilágyi 2010, Section 5.2.3; the thesis has no such figure. The advantage of
      rarity, ρ₁/a₁ + ρ₂/a₂, exact and by Eq. 5.15, at b₁ = 0.1. The noise ratio is σ₂/σ₁. The
      advantage is positive only where the noisier species is also the more nonlinear one.
