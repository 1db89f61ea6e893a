# Szilágyi 2010, Fig. 4.2: three species in three patches, with migration biased towards patch 3.
model: habitat_chain
sweep:
  migration_rate: [0.005, 0.05]    # the rate that fits the text, and the printed one
figures:
  - drawing: szilagyi2010_chain.fig_4_2_by_rate
    name: fig_4_2
    caption: >-
      After Szilágyi 2010, Fig. 4.2, with bars in place of arrows. (a–f) At μ = 0.005 each species is
      most sensitive in its own patch, as the thesis describes. (g–l) At the printed μ = 0.05,
      migration carries every species to patch 3, and their niches hardly differ. The extra
      mortalities Δ sum to zero and give all species the same total density. Without them, all three
      coexist at μ = 0.005, and only species 3 survives at 0.05.
