# Gross et al. 2009, Fig. 2: where both species have a positive density.
model: invisible_niche
parameters: {density_threshold: 0}
sweep:
  exponent: {from: 1.001, to: 1.401, points: 201}
  mortality_x: {from: 0.2, to: 1.7, points: 301}
figures:
  - drawing: gross2009.fig_2
    name: gross2009_fig_2
    caption: >-
      After Gross et al. 2009, Fig. 2. Colours come from the steady state at each point, and lines
      from Eqs. 19 and 21. X is excluded above the blue region and Y below it. Near p = 1 a
      range of d remains. The ranges of the axes are our choice.
