# Barabás, Meszéna & Ostling 2012, Fig. 3: temporal niches of a robust and of a fragile pair.
model: seasonal
sweep:
  phase_difference: [pi, 0.32pi]
outputs: [time, sensitivity, density]
figures:
  - drawing: barabas2012.fig_3
    name: barabas2012_fig_3
    caption: >-
      After Barabás, Meszéna & Ostling 2012, Fig. 3. In opposite phase (top) the species are
      sensitive to crowding at different times, and both are common. With closer phases (bottom),
      an advantage of 0.01% in capacity lets species 1 nearly exclude species 2. The orbits are
      solved for directly.
