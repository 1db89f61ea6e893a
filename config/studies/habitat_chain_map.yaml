# The robustness of three species' coexistence over migration rate and tolerance width.
model: habitat_chain
parameters: {volume_precision: 0.01}
sweep:
  migration_rate: {from: 1e-4, to: 0.1, points: 25, scale: log}
  tolerance_width: {from: 0.2, to: 2, points: 19}
figures:
  - x: migration_rate
    y: tolerance_width
    z: coexistence_volume
    zscale: log
    name: habitat_chain_map
    caption: >-
      Three species in three patches, in the model of Szilágyi 2010, Section 4.1; the thesis has no
      such map. Coexistence is robust while migration is slower than the differences in growth
      between patches. Wider tolerances shrink those differences, and lower the peak growth rate
      too.
