# Yamauchi & Miki 2009, Discussion: communities with two kinds of competitor.
model: niche_flexibility
parameters: {inheritance: sexual_exact, niche_axis: closed, intraspecific: 0.15, interspecific: 0.1}
sweep:
  scenario:
    cases:
      Rectangular kernel: {kernel: rectangular}
      Gaussian, cut at 2σ: {truncation: 2}
      Gaussian, white noise: {local_variance: 0.08}
  swapped_share: [0, 0.25, 0.5, 0.75, 1]
  niche_width: [1, 3, 5, 7, 9]
replicates: 15
seed: 1
figures:
  - x: niche_width
    y: species_count
    hue: swapped_share
    column: scenario
    name: yamauchi2009_mixed
    caption: >-
      Species left of 50 in the mixed communities that Yamauchi & Miki 2009 describe but do not
      plot. One kind of species feels its own members more than others (α₁ = 0.15, α₂ = 0.1), and
      the swapped kind the reverse. Inheritance is sexual. The environment is constant, except for
      the fluctuations of Fig. 6a in the last panel.
smoke:
  parameters: {steps: 50}
  replicates: 2
