# Szilágyi 2010, Fig. 4.2: three species in three patches, with migration biased towards patch 3.
model: habitat_chain
figures:
  - drawing: szilagyi2010_chain.fig_4_2
    caption: >-
      After Szilágyi 2010, Fig. 4.2, with bars in place of arrows. Migration carries every species
      towards patch 3, so their niches differ only a little. Without extra mortality only species 3
      survives at these parameters (σ = 1, μ = 0.05, c = 1.5), so we show the extra mortalities Δ
      that sum to zero and give all species the same total density.
