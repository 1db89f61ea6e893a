# Evolution mutation by mutation in the model of Szilágyi 2010, section 4.2.3.
model: evolving_tolerance
parameters: {initial_strategy: 0.9, mutation_size: 0.005, mutations: 2000, strategy_range: [-1, 1]}
sweep:
  migration_rate: [0.5, 0.28, 0.1]
outputs: [pairwise_invasibility, trajectory, divergence]
seed: 1
figures:
  - drawing: szilagyi2010_evolution.branching
    name: evolutionary_branching
    caption: >-
      The model of Szilágyi 2010, section 4.2.3; the thesis has no such figure. Above, pairwise
      invasibility, headed by the kind of the central strategy. Below, one random run from a single
      type. It stops at the centre, branches there, or branches before it gets there.
