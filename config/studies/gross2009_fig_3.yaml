# Gross et al. 2009, Fig. 3: how rare the weaker competitor is.
model: invisible_niche
sweep:
  exponent: {from: 1.0005, to: 1.15, points: 300}
  mortality_x: {from: 0.86, to: 1.24, points: 191}
figures:
  - drawing: gross2009.fig_3
    name: gross2009_fig_3
    caption: >-
      After Gross et al. 2009, Fig. 3. Both species persist everywhere in this plane, but as
      p → 1 the weaker one becomes vanishingly rare, except near d = 1.05, where the two are
      equally fit. Neighbouring lines differ by a factor of 1000. The ranges of the axes are our choice.
