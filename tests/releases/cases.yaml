# The studies that every release is asked for. Unless one lists `outputs`, it gets all of them.
# `since` names the first release that can run a case. A model file is taken from the release if it
# has one, or else from models/ or today's package. A case needs two rows, to be stopped part-way.
# Records never change: to ask for something else, add a case and record each release again.

community:
  model: community
  parameters: {growth_rates: [1.0, 0.8, 0.5]}
  sweep: {interspecific_scale: [0, 0.5, 1, 1.5, 3, -2]}
community_without_rates:
  model: community
  sweep: {interspecific_scale: [0.5, 1.5]}
community_of_five:
  model: community
  parameters:
    interactions:
      grass: {grass: 1.0, clover: 0.35, thistle: 0.2, poppy: 0.1, vetch: 0.25}
      clover: {grass: 0.5, clover: 0.9, thistle: 0.15, poppy: 0.2, vetch: 0.55}
      thistle: {grass: 0.3, clover: -0.1, thistle: 1.2, poppy: 0.4, vetch: 0.1}
      poppy: {grass: 0.45, clover: 0.1, thistle: 0.5, poppy: 0.8, vetch: 0.15}
      vetch: {grass: 0.2, clover: 0.6, thistle: 0.3, poppy: 0.05, vetch: 1.1}
    growth_rates: {grass: 1.2, clover: 1.0, thistle: 0.9, poppy: 0.8, vetch: 1.0}
  sweep: {interspecific_scale: [0.5, 1.5]}
community_of_plants:
  since: e16aa01
  model: community
  parameters:
    dynamics: annual_plant
    vital_rates: {species: ["1", "2", "3"], lambda: [30, 25, 12], g: [0.8, 0.6, 0.5], s: [0.1, 0.4, 0.6]}
  sweep: {interspecific_scale: [0.3, 1.2]}
community_drawn:
  since: e16aa01
  model: community
  parameters:
    interactions:
      focal: [ash, ash, elm, elm]
      neighbour: [ash, elm, ash, elm]
      value: [1.0, 0.6, 0.7, 1.0]
      sd: [0.1, 0.1, 0.1, 0.1]
    growth_rates: {ash: 1.0, elm: 0.8}
    error_column: sd
  sweep: {interspecific_scale: [0.5, 1.3]}
  replicates: 3
evolving_tolerance:
  model: evolving_tolerance
  parameters: {mutations: 200}
  sweep: {patch_difference: [0.5, 1.5], migration_rate: [0.1, 0.8]}
  replicates: 2
habitat_chain:
  model: habitat_chain
  parameters: {volume_precision: 0.02}
  sweep: {patches: [2, 3], migration_rate: [0.002, 0.05]}
invisible_niche:
  model: invisible_niche
  sweep: {exponent: [1, 1.05], mortality_x: [0.6, 1, 2.5]}
niche_flexibility:
  model: niche_flexibility
  parameters: {initial_species: 10, steps: 60, shared_variance: 0.05, local_variance: 0.05}
  sweep: {niche_width: [1, 5], inheritance: [sexual, sexual_exact, none, individual]}
  replicates: 2
relative_nonlinearity:
  model: relative_nonlinearity
  parameters: {extinction_threshold: 1e-3, max_time: 2000}
  sweep: {capacity_2: [0.25, 0.29], forcing: [white, sine, red]}
  replicates: 1
relative_nonlinearity_by_each_scheme:
  model: relative_nonlinearity
  parameters: {extinction_threshold: 1e-3, max_time: 2000, time_step: 0.5}
  sweep: {scheme: [accurate, euler]}
  replicates: 2
  outputs: []
seasonal:
  model: seasonal
  sweep: {phase_difference: [0, pi], extra_mortality_1: [0, 0.1, 100]}
seasonal_without_survivors:
  model: seasonal
  parameters: {extra_mortality_1: 100}
  sweep: {extra_mortality_2: [100, 200]}
species_packing:
  model: species_packing
  parameters: {phenotypes: 101}
  sweep: {epsilon: [0.01, 0.5], perturbation: [spike, gaussian, fractal, comb]}
  replicates: 1
species_packing_by_euler:
  model: species_packing
  parameters: {phenotypes: 101, method: euler, epsilon: 0.1, competition_width: 0.2, time_step: 0.5}
  sweep: {max_steps: [100, 1000000]}
  replicates: 1
two_patch:
  model: two_patch
  sweep: {migration_rate: [0, 0.01, 0.1], extra_mortality_1: [-0.03, 0, 0.05]}
two_patch_response:
  since: e16aa01
  model: two_patch
  sweep: {migration_rate: [0.01, 0.1]}
  response_to: [extra_mortality_1]

forced:
  model: examples/forced.py
  sweep: {winter_share: [0.4, 0.55, 0.75, 0.9]}
life_stages:
  since: e16aa01
  model: examples/life_stages.py
  sweep: {fecundity_a: [0.25, 2, 5]}
lottery:
  model: examples/lottery.py
  sweep: {variability: [0, 1], sites: [20, 200]}
  replicates: 4
  seed: 1
noisy:
  model: examples/noisy.py
  parameters: {max_time: 300}
  sweep: {niche_overlap: [0.3, 0.98], correlation: [0, 0.5]}
  replicates: 1
  seed: 1
quota:
  since: e16aa01
  model: examples/quota.py
  sweep: {dilution: [0.1, 0.7, 1.5]}
seed_bank:
  since: e16aa01
  model: examples/seed_bank.py
  sweep: {seed_survival: [0, 0.8]}
serial_transfer:
  since: e16aa01
  model: examples/serial_transfer.py
  sweep: {fresh_sugar: [2, 3.2, 5]}
storage_effect:
  since: e16aa01
  model: examples/storage_effect.py
  parameters: {extinction_threshold: 1e-3, max_time: 2000}
  sweep: {variability: [0.1, 0.8]}
  replicates: 2
  seed: 1
tilman:
  model: examples/tilman.py
  sweep: {nitrogen_supply: [0.5, 3, 10, 20], phosphorus_supply: [4, 10]}

invisible_niche_equations:
  since: e16aa01
  model: models/invisible_niche/equations.py
  sweep: {exponent: [1, 1.05], mortality_x: [1, 2.5]}
relative_nonlinearity_equations:
  model: models/relative_nonlinearity/equations.py
  parameters: {extinction_threshold: 1e-3, max_time: 2000}
  sweep: {capacity_2: [0.1, 0.29]}
  replicates: 1
seasonal_equations:
  model: models/seasonal/equations.py
  sweep: {phase_difference: [0.5, pi]}
two_patch_equations:
  model: models/two_patch/equations.py
  sweep: {migration_rate: [0, 0.01, 0.1]}

competitors:
  model: competitors.py
  sweep:
    outcome:
      cases:
        coexistence: {}
        one_lost: {rates: [1.0, 0.9, 0.2]}
        all_lost: {rates: [-1.0, -0.9, -0.2]}
        founder_control: {ahead: 1.5, behind: 1.5}
        neutral: {ahead: 1, behind: 1, rates: [1, 1, 1]}
        heteroclinic: {ahead: 1.7, behind: 0.6, rates: [1, 1, 1]}
        unbounded: {ahead: -0.8, behind: -0.8}
predation:
  model: predation.py
  sweep: {capacity: [0.5, 2, 4]}
seasonal_patches:
  model: seasonal_patches.py
  sweep:
    outcome:
      cases:
        coexistence: {}
        one_lost: {mortality: [0.0, 0.6]}
        all_lost: {mortality: [2.0, 2.0]}
wet_and_dry:
  model: wet_and_dry.py
  sweep:
    outcome:
      cases:
        coexistence: {}
        one_lost: {overlap: 0.9}
        all_lost: {mortality: 2}
        founder_control: {overlap: 1.5}
