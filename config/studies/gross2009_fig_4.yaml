# Gross et al. 2009, Fig. 4: the region of coexistence under several cut-offs of density.
model: invisible_niche
sweep:
  exponent: {from: 1.0001, to: 1.3, points: 3000}
  density_threshold: [0, 1e-30, 1e-10, 1e-5, 1e-3]
figures:
  - drawing: gross2009.fig_4
    name: gross2009_fig_4
    caption: >-
      After Gross et al. 2009, Fig. 4. A smaller habitat has a higher cut-off, below which a
      population is lost. The cut-off matters most where mortality is weakly density-dependent,
      and ever less as p rises. The cut-offs between 10⁻³⁰ and 10⁻³ and the ranges of the axes
      are our choice.
