# The robustness of seasonal coexistence over phase difference and amplitude.
model: seasonal
sweep:
  phase_difference: {from: 0, to: pi, points: 65}
  growth_amplitude: {from: 0.02, to: 0.2, points: 55}
only: [regulation_strength, invasion_rate, mean_density]
refine: {output: species_count, levels: 3}  # 8 times finer along the edge of coexistence.
figures:
  - drawing: barabas2012.robustness_map
    name: seasonal_map
    caption: >-
      Fig. 4 of Barabás, Meszéna & Ostling 2012, which is the line rₑ = 0.04, extended to other
      amplitudes. Stronger seasons let species with closer phases coexist. The contours give the
      extra mortality that would exclude the weaker species. The storage effect vanishes at the
      lower edge, where growth rates vary no more than capacities (Kₑ = 0.02).
