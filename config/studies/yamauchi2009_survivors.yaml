# Yamauchi & Miki 2009, Fig. 2: enough runs to say how typical the paper's three examples are.
model: niche_flexibility
sweep:
  niche_width: [1, 5, 9]
replicates: 400
seed: 1
figures:
  - x: niche_width
    y: species_count
    name: yamauchi2009_survivors
    caption: >-
      Species left of 50 in the setting of Yamauchi & Miki 2009, Fig. 2, whose three example runs
      kept 30, 42 and 47.
smoke:
  parameters: {steps: 100}
