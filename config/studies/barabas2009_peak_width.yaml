# Barabás & Meszéna 2009, Eqs. 5 and 11: no peak, and peaks on both sides of ξ = σ = 0.08.
model: species_packing
parameters: {perturbation: gaussian}
sweep:
  epsilon: [0, 0.1, 1]
  peak_width: [0.01, 0.03, 0.05, 0.07, 0.12]
outputs: [density, carrying_capacity]
figures:
  - x: peak_width
    y: species_count_spacing
    hue: epsilon
    select: {epsilon: [0.1, 1]}
    name: barabas2009_peak_width
    caption: >-
      Beyond the figures of Barabás & Meszéna 2009. A Gaussian peak that is narrower than the
      competition kernel (σ = 0.08) leaves separate species, and more of them as its width nears σ.
      Under a wider one a continuum coexists, and there are none to count.
