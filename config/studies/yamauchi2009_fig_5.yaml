# Yamauchi & Miki 2009, Fig. 5: fluctuations that all niches share.
model: niche_flexibility
parameters: {inheritance: sexual_exact, niche_axis: closed, shared_variance: 0.08}
sweep:
  scenario:
    cases:
      Rectangular kernel: {kernel: rectangular}
      Gaussian, cut at 2σ: {truncation: 2}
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
    name: yamauchi2009_fig_5
    caption: >-
      After Yamauchi & Miki 2009, Fig. 5. Species left after 1000 generations of sexual inheritance,
      with fluctuations of variance 0.08 that all niches share. As in the paper, width helps under
      the Gaussian kernel and less under the rectangular one. The bars are long because a bad year
      can end a whole community.
smoke:
  parameters: {steps: 100}
