# Yamauchi & Miki 2009, the middle panels of Figs. 3 and 4, under each reading of the text.
model: niche_flexibility
sweep:
  reading:
    cases:
      Exact, closed: {inheritance: sexual_exact, niche_axis: closed}
      Exact, open: {inheritance: sexual_exact, niche_axis: open}
      Binomial, closed: {inheritance: sexual, niche_axis: closed}
      Binomial, open: {inheritance: sexual, niche_axis: open}
      Drift 0.2% (hypothesis): {inheritance: sexual_exact, niche_axis: closed, allele_loss: 0.002}
      Drift 1% (hypothesis): {inheritance: sexual_exact, niche_axis: closed, allele_loss: 0.01}
      No inheritance, open: {inheritance: none, niche_axis: open}
  scenario:
    cases:
      Rectangular kernel: {kernel: rectangular}
      Gaussian, cut at 2σ: {truncation: 2}
      Gaussian, cut at 3σ: {truncation: 3}
  initial_species: [10, 30, 50, 70]
  niche_width: [1, 3, 5, 7, 9]
replicates: 20
seed: 1
figures:
  - x: niche_width
    y: species_count
    hue: reading
    column: scenario
    select: {initial_species: 50}
    name: yamauchi2009_readings
    caption: >-
      Species left of 50 in a constant environment at α₁ = α₂, under several readings of Yamauchi &
      Miki 2009. Gametes are exact (hypergeometric) or binomial, and the niche axis is closed or
      open; our other figures use “Exact, closed”. Drift adds to that a loss of alleles in each
      generation. It is our hypothesis for the downward bias that the paper reports, and no part of
      its model.
smoke:
  parameters: {steps: 50}
  sweep: {initial_species: [10, 50]}
  replicates: 2
