# Yamauchi & Miki 2009: two variants of Fig. 6a that the paper describes but does not plot.
model: niche_flexibility
parameters: {inheritance: sexual_exact, niche_axis: closed, local_variance: 0.08, initial_species: 70}
sweep:
  variant:
    cases:
      No inheritance: {inheritance: none}
      Rectangular kernel: {kernel: rectangular}
  niche_width: [1, 3, 9]
replicates: 50
seed: 1
figures:
  - x: niche_width
    y: species_count
    hue: variant
    name: yamauchi2009_variants
    caption: >-
      Species left of 70 under the uncorrelated niche-dependent fluctuations of Yamauchi & Miki
      2009, Fig. 6a, at α₁ = α₂. The paper describes these two variants but does not plot them.
smoke:
  parameters: {steps: 100}
