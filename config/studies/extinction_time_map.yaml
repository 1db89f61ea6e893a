# How long the pair of Szilágyi 2010, ch. 5, lasts, over the capacity of species 2 and dissimilarity.
model: relative_nonlinearity
parameters: {extinction_threshold: 1e-10, extinction_precision: 0.1}
sweep:
  capacity_2: {from: 0.27, to: 0.306, points: 10}
  dissimilarity: {from: 0.5, to: 1.25, points: 6}
replicates: 0
seed: 1
outputs: [mean_extinction_time]
figures:
  - drawing: szilagyi2010.extinction_map
    name: extinction_time_map
    caption: >-
      The model of Szilágyi 2010, Eqs. 5.53 and 5.54, at an extinction threshold of 10⁻¹⁰ and with no
      time limit; the thesis has no such figure. Both species can invade between the lines, which join
      exact values at the rows' centres. Dissimilarity widens that range, but it also strengthens the
      noise, and at this threshold the longest time does not grow. The time has no step at the bounds.
smoke:
  parameters: {extinction_threshold: 1e-2, extinction_precision: 0.25}
  sweep: {capacity_2: [0.27, 0.306], dissimilarity: [0.5, 1]}
