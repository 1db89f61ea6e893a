# Barabás & Meszéna 2009, Section 2: the paper's own Euler runs, beside the exact equilibria.
model: species_packing
parameters: {max_steps: 250000} # The paper's runs took millions, and reached a weaker ε.
sweep:
  method: [exact, euler]
  epsilon: [1e-3, 0.01, 0.1]
outputs: [density]
figures:
  - drawing: barabas2009.euler
    name: barabas2009_euler
    caption: >-
      The method of Barabás & Meszéna 2009, for the central spike of Fig. 1: Euler steps of 1.6 with
      an extinction threshold of 10⁻⁶, here stopped after 250,000 steps. Peaks form from the spike
      outwards, and the more slowly the weaker it is. The nearest ones stand where the exact
      equilibrium has its species, long before the run has settled.
smoke:
  parameters: {max_steps: 2000}
  sweep:
    epsilon: [0.01, 0.1]
