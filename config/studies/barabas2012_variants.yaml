# Barabás, Meszéna & Ostling 2012: cases that the paper discusses without a figure.
model: seasonal
sweep:
  variant:
    cases:
      equal_capacities: {capacity_1: 1}
      no_seasons: {growth_amplitude: 0, capacity_amplitude: 0}
      unequal_rates:
        growth_rate_1: 2.25
        growth_rate_2: 3.5
        capacity_1: 1.001
        growth_amplitude: 0.17
        capacity_amplitude: 0.065
  phase_difference: {from: 0.02pi, to: pi, points: 50}
figures:
  - x: phase_difference
    y: mean_density
    hue: species
    select: {variant: [equal_capacities, no_seasons]}
    name: barabas2012_equal_capacities
    caption: >-
      Beyond the figures of Barabás, Meszéna & Ostling 2012. Species that differ only in phase are
      equally common only in opposite phase. Without seasons, an advantage of 0.01% in capacity decides.
  - x: phase_difference
    y: [regulation_strength, stroboscopic_strength]
    select: {variant: unequal_rates}
    name: barabas2012_unequal_rates
    caption: >-
      A test of Appendix 2 of Barabás, Meszéna & Ostling 2012. With unequal growth rates, det A
      (top) can be negative on a stable orbit, where det(Φ − 1) (bottom) is positive.
