# Barabás, Meszéna & Ostling 2012, Appendix 2: a counterexample, with parameters of our own.
model: seasonal
parameters:
  phase_difference: 2
  growth_rate_1: 2.25
  capacity_1: 1.001
  growth_amplitude: 0.17
  capacity_amplitude: 0.065
sweep:
  growth_rate_2: {from: 1.5, to: 3.5, points: 81}
figures:
  - drawing: barabas2012.appendix_2
    name: barabas2012_appendix_2
    caption: >-
      A test of Appendix 2 of Barabás, Meszéna & Ostling 2012, with slower growth and stronger
      seasons than the paper's. As the growth rate of species 2 rises, det A passes through zero. But
      det(Φ − 1), which sets how strongly the densities respond to a change, stays positive, and the
      pair coexists on a stable orbit throughout.
