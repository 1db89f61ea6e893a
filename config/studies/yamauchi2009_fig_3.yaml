# Yamauchi & Miki 2009, Fig. 3: a constant environment, without inheritance.
model: niche_flexibility
parameters: {inheritance: none, niche_axis: closed}
sweep:
  scenario:
    cases:
      Rectangular kernel: {kernel: rectangular}
      Gaussian, cut at 2σ: {truncation: 2}
      Gaussian, cut at 3σ: {truncation: 3}
  competition:
    cases:
      stronger within: {intraspecific: 0.15, interspecific: 0.1}
      equal: {intraspecific: 0.15, interspecific: 0.15}
      stronger between: {intraspecific: 0.1, interspecific: 0.15}
  initial_species: [10, 30, 50, 70]
  niche_width: [1, 3, 5, 7, 9]
replicates: 50
seed: 1
figures:
  - drawing: yamauchi2009.diversity
    name: yamauchi2009_fig_3
    caption: >-
      After Yamauchi & Miki 2009, Fig. 3. Species left after 1000 generations in a constant
      environment, when offspring spread evenly over their species' range. α₁ is competition
      within a species and α₂ between species.
smoke:
  parameters: {steps: 100}
