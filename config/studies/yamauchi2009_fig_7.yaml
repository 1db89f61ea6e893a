# Yamauchi & Miki 2009, Fig. 7: the hypergeometric model against individuals with six loci.
model: niche_flexibility
parameters:
  initial_species: 5
  positions: [2, 7, 12, 17, 22]
  initial_density: 10
  growth_rate: 2
sweep:
  steps: [20, 1000]
  competition:
    cases:
      stronger within: {intraspecific: 0.15, interspecific: 0.1}
      equal: {intraspecific: 0.15, interspecific: 0.15}
      stronger between: {intraspecific: 0.1, interspecific: 0.15}
  inheritance: [sexual_exact, individual, sexual]
outputs: [density]
replicates: 20
seed: 1
figures:
  - drawing: yamauchi2009.fig_7
    name: yamauchi2009_fig_7
    caption: >-
      After Yamauchi & Miki 2009, Fig. 7. Five species of niche width 5, a colour for each, as
      individuals with six unlinked loci and as densities under two readings of the hypergeometric
      model. Exact gametes, which our other figures use, follow the individuals more closely at
      first. The paper states neither the coefficients, the length of the runs nor the individuals'
      life cycle, so these are our choice.
smoke:
  sweep: {steps: [5, 20]}
