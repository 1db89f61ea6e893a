# Yamauchi & Miki 2009, Fig. 2: what is left of a typical community at three niche widths.
model: niche_flexibility
parameters: {inheritance: sexual_exact, niche_axis: closed}
sweep:
  niche_width: [1, 5, 9]
outputs: [density, position]
replicates: 40
common_random_numbers: true
seed: 1
figures:
  - drawing: yamauchi2009.fig_2
    name: yamauchi2009_fig_2
    caption: >-
      After Yamauchi & Miki 2009, Fig. 2. Densities after 1000 generations of sexual inheritance in
      a constant environment, stacked, with a colour for each species in turn. The same founders
      start in every panel. Runs vary widely: on average we keep 35, 45 and 49 species, and the
      paper's examples kept 30, 42 and 47.
