# Yamauchi & Miki 2009, Fig. 6: fluctuations that differ between niches.
model: niche_flexibility
parameters: {inheritance: sexual_exact, niche_axis: closed}
sweep:
  scenario:
    cases:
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
replicates: 50
seed: 1
figures:
  - drawing: yamauchi2009.diversity
    name: yamauchi2009_fig_6
    caption: >-
      After Yamauchi & Miki 2009, Fig. 6. Sexual inheritance and the Gaussian kernel cut at 2σ,
      with fluctuations of total variance 0.08 that differ between niches. A wide species averages
      over them, less well if neighbouring niches are correlated.
smoke:
  parameters: {steps: 100}
