# Yamauchi & Miki 2009: Figs. 5 and 6 without inheritance, which the paper describes but omits.
model: niche_flexibility
parameters: {inheritance: none, niche_axis: closed}
sweep:
  scenario:
    cases:
      Shared, rectangular kernel: {shared_variance: 0.08, kernel: rectangular}
      Shared: {shared_variance: 0.08}
      White over niches: {local_variance: 0.08}
      Red, c = 0.7: {local_variance: 0.08, niche_correlation: 0.7}
      Half red, half shared: {local_variance: 0.04, shared_variance: 0.04, niche_correlation: 0.7}
  competition:
    cases:
      stronger within: {intraspecific: 0.15, interspecific: 0.1}
      equal: {intraspecific: 0.15, interspecific: 0.15}
      stronger between: {intraspecific: 0.1, interspecific: 0.15}
  initial_species: [10, 30, 50, 70]
  niche_width: [1, 3, 5, 7, 9]
replicates: 20
seed: 1
figures:
  - drawing: yamauchi2009.diversity
    name: yamauchi2009_no_inheritance
    caption: >-
      Species left after 1000 generations without inheritance, under the fluctuations of Yamauchi &
      Miki 2009, Fig. 5 (rows a and b) and Fig. 6 (rows c to e). The kernel is Gaussian and cut at
      2σ, except in row a. The paper calls these results qualitatively similar to those with sexual
      inheritance, but does not plot them.
smoke:
  parameters: {steps: 50}
  sweep: {initial_species: [10, 50]}
  replicates: 2
