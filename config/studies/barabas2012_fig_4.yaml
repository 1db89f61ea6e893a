# Barabás, Meszéna & Ostling 2012, Fig. 4: robustness is lost as the seasons grow alike.
model: seasonal
sweep:
  phase_difference: {from: 0, to: pi, points: 315}
figures:
  - drawing: barabas2012.fig_4
    name: barabas2012_fig_4
    caption: >-
      After Barabás, Meszéna & Ostling 2012, Fig. 4, with panel (b) added. The paper describes a
      smooth curve that is very small below Δφ ≈ 1. On the exact orbit species 2 is excluded below
      Δφ = 0.974, so det A has a corner there and is zero to its left.
