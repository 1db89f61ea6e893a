# Yamauchi & Miki 2009, Fig. 4: a constant environment, with sexual inheritance.
model: niche_flexibility
parameters: {inheritance: sexual_exact, niche_axis: closed}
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
    name: yamauchi2009_fig_4
    caption: >-
      After Yamauchi & Miki 2009, Fig. 4. Species left after 1000 generations of sexual inheritance
      in a constant environment. α₁ is competition within a species and α₂ between species. Ours
      rises up to w = 5 in (a2), where the paper reports no rise, and up to w = 3 in (c2), where it
      implies little or none.
smoke:
  parameters: {steps: 100}
