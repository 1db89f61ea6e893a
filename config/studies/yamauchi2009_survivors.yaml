# Yamauchi & Miki 2009, Fig. 2: enough runs to say how typical the paper's three examples are.
model: niche_flexibility
sweep:
  reading:
    cases:
      Exact, closed: {inheritance: sexual_exact, niche_axis: closed}
      Exact, open: {inheritance: sexual_exact, niche_axis: open}
      Binomial, closed: {inheritance: sexual, niche_axis: closed}
      Binomial, open: {inheritance: sexual, niche_axis: open}
  niche_width: [1, 5, 9]
replicates: 400
seed: 1
figures:
  - x: niche_width
    y: species_count
    hue: reading
    name: yamauchi2009_survivors
    caption: >-
      Species left of 50 in the setting of Yamauchi & Miki 2009, Fig. 2, whose three example runs
      kept 30, 42 and 47. Gametes are exact (hypergeometric) or binomial, and the niche axis is
      closed or open. Only a closed axis loses species at w = 9 with any regularity.
smoke:
  parameters: {steps: 100}
