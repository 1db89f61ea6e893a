publication: Szilágyi 2010
claims:
  # A chain of habitats

  - name: thesis-fig-4-2-coexistence
    claim: Three species coexist in three patches at the printed parameters.
    where: Fig. 4.2
    study: fig_4_2
    paper: they coexist
    quantity: the largest extra mortality, in size, that gives the species equal totals at μ = 0.05
    measure: abs(extra_mortality).sel(migration_rate=0.05).max(skipna=False)
    untestable: The caption gives no extra mortalities, and the outcome depends on them.
    same_as: thesis-fig-4-2-migration
    note: >-
      Without extra mortality only species 3 survives at the printed migration rate of 0.05, whereas
      all three do at 0.005. We judge the claims on Fig. 4.2 with the extra mortalities that give all
      species the same total density.

  - name: thesis-fig-4-2-bias
    claim: Biased migration makes the density of species 1 more even, and that of species 3 less so.
    where: Section 4.1.2, Fig. 4.2
    study: szilagyi2010_bias
    paper: true of both species
    quantity: >-
      the number of these two species whose spread over the patches changes in the stated direction,
      at the printed migration rate
    measure: >-
      (change(density.std("patch") / density.mean("patch"), "migration_bias") * (species - 2) > 0)
      .sel(migration_rate=0.05).sum()
    above: 1
    same_as: thesis-fig-4-2-migration
    note: >-
      At the printed migration rate of 0.05, the bias sweeps even species 1 into patch 3. The claim
      holds at 0.005.

  - name: thesis-fig-4-2-reproductive-trends
    claim: Reproductive value falls along the chain for species 1, and rises for species 3.
    where: Section 4.1.2, Fig. 4.2
    study: fig_4_2
    paper: opposite trends
    quantity: >-
      the smallest step of reproductive value from patch to patch in the stated direction, at the
      printed migration rate
    measure: >-
      (reproductive_value.diff("patch") * (species - 2))
      .sel(species=[1, 3], migration_rate=0.05).min(skipna=False)
    above: 0
    readings:
      - reading: The migration rate is 0.005, and the printed 0.05 a misprint.
        measure: >-
          (reproductive_value.diff("patch") * (species - 2))
          .sel(species=[1, 3], migration_rate=0.005).min(skipna=False)

  - name: thesis-fig-4-2-reproductive-species-2
    claim: Species 2 has nearly the same reproductive value in patches 1 and 2.
    where: Section 4.1.2, Fig. 4.2
    study: fig_4_2
    paper: only a small difference
    quantity: >-
      its reproductive value in patch 1 over that in patch 2, at the printed migration rate; we take
      small as within 10%
    measure: np.divide(*reproductive_value.sel(species=2, migration_rate=0.05, patch=[1, 2]).values)
    above: 0.9
    below: 1.1
    readings:
      - reading: The migration rate is 0.005, and the printed 0.05 a misprint.
        measure: >-
          np.divide(*reproductive_value.sel(species=2, migration_rate=0.005, patch=[1, 2]).values)
    note: >-
      At a migration rate of 0.005 the difference exceeds our 10%, but is a third of that between
      patches 2 and 3, which may be what the thesis calls small.

  - name: thesis-fig-4-2-migration
    claim: At the printed migration rate of 0.05, each species is most sensitive in its own best patch.
    where: Section 4.1.2, Fig. 4.2
    study: fig_4_2
    paper: all three species
    quantity: the number of species that are most sensitive in the patch that suits them best
    measure: (sensitivity.sel(migration_rate=0.05).idxmax("patch") == species).sum()
    above: 2
    note: >-
      This is probably a misprint in the caption, and no fault of the theory. At 0.05 every species
      is most sensitive in patch 3, where most of it lives. At 0.005 each is most sensitive in its own
      patch, all three coexist without extra mortality, the bias of migration evens out species 1,
      and species 2 is the generalist, all as the text says.

  - name: thesis-fig-4-2-generalist
    claim: Species 2 has the most even sensitivity, like a generalist.
    where: Section 4.1.2, Fig. 4.2
    study: fig_4_2
    paper: "2"
    quantity: >-
      the species whose sensitivity varies least over the patches, at the printed migration rate
    measure: sensitivity.sel(migration_rate=0.05).std("patch").idxmin("species")
    rule: digits
    same_as: thesis-fig-4-2-migration
    note: The claim holds at a migration rate of 0.005, and not at the printed 0.05.

  - name: thesis-chain-migration-erodes
    claim: >-
      Faster migration lowers both niche volumes, the regulation strength and the coexistence volume.
    where: Figs. 4.3 and 4.4
    study: fig_4_3
    paper: all four fall
    quantity: >-
      the largest factor by which any of the four changes in one step of the migration rate, in three
      or five patches
    measure: >-
      np.exp(np.diff(np.log([chain[name] for chain in (fig_4_3, fig_4_4) for name in
      ("impact_volume", "sensitivity_volume", "regulation_strength_mean", "coexistence_volume")])).max())
    below: 1

  - name: thesis-chain-two-orders
    claim: >-
      Ten times the migration costs the regulation strength and the coexistence volume over two
      orders of magnitude.
    where: Section 4.1.2, Figs. 4.3 and 4.4
    study: fig_4_3
    paper: more than 2 orders
    quantity: >-
      the fewest orders lost by either, in three or five patches, as the migration rate goes from
      0.001 to 0.01
    measure: >-
      np.min([np.log10(chain[name].sel(migration_rate=0.001) / chain[name].sel(migration_rate=0.01))
      for chain in (fig_4_3, fig_4_4) for name in ("regulation_strength_mean", "coexistence_volume")])
    above: 2
    readings:
      - reading: The migration rate goes from 0.01 to 0.1, around the printed rate of Fig. 4.2.
        measure: >-
          np.min([np.log10(chain[name].sel(migration_rate=0.01) / chain[name].sel(migration_rate=0.1))
          for chain in (fig_4_3, fig_4_4) for name in ("regulation_strength_mean", "coexistence_volume")])
    note: >-
      The text gives no range. The losses are 2.2 to 2.9 orders from 0.001 to 0.01, and 4.6 to 13 from
      0.01 to 0.1. "More than two" suits the slower range, as does a rate of 0.005 in Fig. 4.2.

  - name: thesis-fig-4-3-parallel
    claim: In three patches, the coexistence volume falls in parallel with the regulation strength.
    where: Section 4.1.2, Fig. 4.3
    study: fig_4_3
    paper: quite parallel
    quantity: >-
      the power of the regulation strength that the volume follows, over migration rates from 0.01 to
      0.1; we take parallel as within 10% of 1
    measure: slope(np.log(coexistence_volume), np.log(regulation_strength_mean.loc[0.01:0.1]))
    above: 0.9
    below: 1.1
    readings:
      - reading: The migration rate goes from 0.001 to 0.01.
        measure: slope(np.log(coexistence_volume), np.log(regulation_strength_mean.loc[0.001:0.01]))
      - reading: The migration rate goes from 0.003 to 0.03.
        measure: slope(np.log(coexistence_volume), np.log(regulation_strength_mean.loc[0.003:0.03]))
    unstated: The text gives no range of migration rates, and does not say how close "quite parallel" is.
    note: Both fall by many orders of magnitude, and the volume falls a little faster.

  - name: thesis-fig-4-4-parallel
    claim: In five patches, the coexistence volume falls in parallel with the regulation strength.
    where: Section 4.1.2, Fig. 4.4
    study: fig_4_4
    paper: quite parallel
    quantity: >-
      the power of the regulation strength that the volume follows, over migration rates from 0.01 to
      0.1; we take parallel as within 10% of 1
    measure: slope(np.log(coexistence_volume), np.log(regulation_strength_mean.loc[0.01:0.1]))
    above: 0.9
    below: 1.1
    readings:
      - reading: The migration rate goes from 0.001 to 0.01.
        measure: slope(np.log(coexistence_volume), np.log(regulation_strength_mean.loc[0.001:0.01]))
      - reading: The migration rate goes from 0.003 to 0.03.
        measure: slope(np.log(coexistence_volume), np.log(regulation_strength_mean.loc[0.003:0.03]))
    unstated: The text gives no range of migration rates, and does not say how close "quite parallel" is.
    same_as: thesis-fig-4-3-parallel
    note: Both fall by many orders of magnitude, and the volume falls faster than in three patches.

  - name: thesis-fig-4-3-mean-and-maximum
    claim: >-
      In three patches, the mean and the maximum of the regulation strength over the coexistence
      volume look the same in a plot.
    where: Section 4.1.2, Fig. 4.3
    study: fig_4_3
    paper: within a line's width
    quantity: >-
      their widest gap on a log scale, as a share of the mean's fall, over migration rates from 0.01
      to 0.1; we take a line to cover 1% of an axis
    measure: >-
      np.log(regulation_strength_max / regulation_strength_mean).loc[0.01:0.1].max(skipna=False)
      / np.ptp(np.log(regulation_strength_mean.loc[0.01:0.1].values))
    below: 0.01
    readings:
      - reading: The migration rate goes from 0.001 to 0.01.
        measure: >-
          np.log(regulation_strength_max / regulation_strength_mean).loc[0.001:0.01].max(skipna=False)
          / np.ptp(np.log(regulation_strength_mean.loc[0.001:0.01].values))
    unstated: The text gives neither the ranges of the figure's axes nor the width of its lines.
    note: >-
      The maximum is 88% above the mean at a migration rate of 0.001, 21% at 0.01 and 1% at 0.1. A
      thin line would part them at the slower rates.

  - name: thesis-chain-isotropy
    claim: The coexistence volume shrinks about equally in all directions.
    where: Section 4.1.2
    study: fig_4_3
    paper: roughly isotropic
    untestable: The thesis shows no data for this, and names no measure of the volume's shape.

  # Two patches

  - name: thesis-eq-4-9
    claim: A species' sensitivity to a patch is proportional to its squared density there.
    where: Eq. 4.9
    study: fig_4_6
    paper: an exact formula
    quantity: the largest relative gap between that formula and the general theory of chapter 3
    measure: >-
      abs(0.008 * density**2 / (density**2).sum("patch") / sensitivity - 1).max(skipna=False)
    below: 1e-9
    note: This needs +α in Eq. 3.24, as in Eq. C.5. The printed −α would turn the sign.

  - name: thesis-eq-4-10
    claim: >-
      A species' impact is its distribution over the patches, drawn towards an even one by the shift
      of all species' distributions.
    where: Eqs. 4.10 and 4.11
    study: fig_4_9
    paper: an exact formula
    quantity: >-
      the largest relative gap between that formula and the general theory of chapter 3, for the pair
      at migration rates from 0.001 to 0.04
    measure: >-
      abs((density / density.sum("patch") + (G := (0.008 * density.prod("patch") / density.sum("patch")
      / np.hypot(xr.DataArray([0.04 - 0.01, 0.02 - 0.036], dims="species")
      + 0.008 * change(density.sum("species"), "patch"), 2 * migration_rate)).sum("species")))
      / (2 * G + 1) / impact - 1).sel(migration_rate=slice(0.001, 0.04)).max(skipna=False)
    below: 1e-9

  - name: thesis-migration-evens-out
    claim: Migration evens out a lone species' density and sensitivity over the patches.
    where: Figs. 4.5 and 4.7
    study: fig_4_7
    paper: both vectors approach 45°
    quantity: >-
      the largest change in either vector's distance from 45° in one step of the migration rate, in
      degrees
    measure: >-
      np.max([abs(angle(each.sel(competitor="1")) - 45).diff("migration_rate")
      for each in (density_alone, sensitivity_alone)])
    below: 0

  - name: thesis-lone-angles-order
    claim: A lone species' sensitivity is more uneven than its density, and its impact less so.
    where: Section 4.2.2, Figs. 4.5 and 4.7
    study: fig_4_5
    paper: the directions lie in the order sensitivity, density, impact, 45°
    quantity: the smallest gap between neighbours in the stated order, with migration, in degrees
    measure: >-
      np.diff([angle(each.sel(species=1))[1:] for each in
      (sensitivity_alone, density_alone, impact_alone)], axis=0, append=45).min()
    above: 0

  - name: thesis-lone-impact-dip
    claim: A lone species' impact is even without migration, and most uneven at a moderate rate.
    where: Section 4.2.2, Fig. 4.7
    study: fig_4_5
    paper: its direction leaves 45° and returns
    quantity: >-
      the depth of the impact's lowest angle below those at migration rates of 0 and 0.1, in degrees
    measure: >-
      angle(impact_alone).sel(species=1, migration_rate=[0, 0.1]).min(skipna=False)
      - angle(impact_alone).sel(species=1).min(skipna=False)
    above: 0

  - name: thesis-fig-4-6-segregation
    claim: Competition pushes the two species' densities, impacts and sensitivities further apart.
    where: Fig. 4.6
    study: fig_4_6
    paper: all three vectors part further
    quantity: the smallest gain in the angle between the species, in degrees
    measure: >-
      np.min([(angle(together) - angle(alone)).diff("species") for together, alone in
      [(density, density_alone), (impact, impact_alone), (sensitivity, sensitivity_alone)]])
    above: 0

  - name: thesis-impacts-at-right-angles
    claim: Without migration the competitors' impacts are at right angles, even for a generalist.
    where: Section 4.2.2, Fig. 4.7
    study: fig_4_7
    paper: "90"
    quantity: >-
      the angle between the competitors' impacts, in degrees; the smaller of those for two
      specialists, and for a specialist and a generalist
    measure: angle(impact.sel(migration_rate=0)).diff("species").min(skipna=False)
    rule: digits

  - name: thesis-fig-4-8-niches-merge
    claim: The differences between the species' densities and niches go to zero with that of their tolerances.
    where: Section 4.2.2, Fig. 4.8
    study: szilagyi2010_similarity
    paper: they go to zero
    quantity: >-
      the angle between the pair's densities, impacts or sensitivities with tolerances 0.09° apart, as
      a share of that at 76°; the largest of the three, with an extra mortality that keeps both species
    measure: >-
      np.max([np.divide(*angle(each).diff("species")[[0, -1], 0].values)
      for each in (density, impact, sensitivity)])
    above: 0
    below: 0.01
    readings:
      - reading: The vectors are those of each species alone, without extra mortality.
        study: fig_4_8
        measure: >-
          np.max([np.divide(*angle(each).diff("species")[[0, -1], 0].values)
          for each in (density_alone, impact_alone, sensitivity_alone)])
    note: >-
      Without extra mortality there is no pair to measure below 3.8°, where species 2 excludes
      species 1. The angles have fallen to about 5% of their largest by then.

  - name: thesis-fig-4-8-range-closes
    claim: The range of extra mortality that allows coexistence closes as the tolerances meet.
    where: Fig. 4.8
    study: fig_4_8
    paper: it shrinks to nothing
    quantity: the range with tolerances 0.09° apart, as a share of the widest range
    measure: mortality_range[0] / mortality_range.max()
    above: 0
    below: 0.01

  - name: thesis-fig-4-9-critical-migration
    claim: Without extra mortality, species 1 dies out above a certain migration rate.
    where: Fig. 4.9
    study: fig_4_9
    paper: "0.041"
    quantity: the migration rate at which the invasion rate of species 1 falls to zero
    measure: np.interp(0, -invasion_rate.sel(species=1), migration_rate)
    rule: digits

  - name: thesis-fig-4-9-advantage
    claim: At faster migration, species 1 can still coexist, but only with an advantage.
    where: Fig. 4.9
    study: fig_4_9
    paper: only with a negative extra mortality
    quantity: >-
      the highest extra mortality of species 1 that allows coexistence, at migration rates from
      0.041 to 0.1
    measure: mortality_max.where(mortality_range > 0).loc[0.041:].max(skipna=False)
    below: 0

  - name: thesis-fig-4-9-range-narrows
    claim: Migration narrows the range of extra mortality that allows coexistence.
    where: Fig. 4.9
    study: fig_4_9
    paper: it narrows
    quantity: the largest change of the range in one step of the migration rate
    measure: mortality_range.diff("migration_rate").max(skipna=False)
    below: 0

  # Evolving tolerances

  - name: thesis-fig-4-10-central-maximum
    claim: Only similar patches with fast migration make the central strategy a maximum of fitness.
    where: Fig. 4.10
    study: fig_4_10
    paper: only at a small patch difference and a high migration rate
    quantity: the number of our four cases in which the best strategy is central, or not, as claimed
    measure: >-
      ((abs(fitness.idxmax("mutant")) < 1e-9) == ((patch_difference == 1.5) & (migration_rate == 1)))
      .sum()
    above: 3
    note: The text gives no parameters for this figure, so the four cases are our choice.

  - name: thesis-fig-4-11-sequence
    claim: >-
      Slower migration or a larger patch difference turns the central ESS into a branching point,
      and then into a repeller.
    where: Section 4.2.3, Fig. 4.11a
    study: fig_4_11
    paper: ESS, branching point, repeller
    quantity: >-
      the number of the figure's two cuts, at a patch difference of 1.5 and at a migration rate of
      0.1, that show just the stated sequence
    measure: >-
      sum(sequence(cut) == ["ess", "branching", "repeller"] for cut in
      (central_strategy.sel(patch_difference=1.5)[::-1], central_strategy.sel(migration_rate=0.1)))
    above: 1

  - name: thesis-fig-4-11-specialist
    claim: Where the central strategy repels, the specialist that evolves may branch or may not.
    where: Section 4.2.3, Fig. 4.11
    study: fig_4_11
    paper: both occur
    quantity: the number of grid points with the rarer of the two outcomes
    measure: min((monomorphic_kind == kind).sum() for kind in ("ess", "branching"))
    above: 0

  - name: thesis-fig-4-11-unreachable-pair
    claim: A pair of specialists can be evolutionarily stable where one type cannot evolve into it.
    where: Section 4.2.3, Fig. 4.11
    study: fig_4_11
    paper: it occurs
    quantity: the number of grid points at which both a lone specialist and the pair are an ESS
    measure: ((monomorphic_kind == "ess") & (dimorphic_kind == "ess")).sum()
    above: 0

  - name: thesis-branching
    claim: At a branching point, one type splits into two specialists.
    where: Section 4.2.3
    study: evolutionary_branching
    paper: two specialists
    quantity: >-
      the final distance between the types over that of the stable pair, in a run at a migration rate
      of 0.28
    measure: (divergence / (2 * dimorphic_strategy)).sel(migration_rate=0.28)
    above: 0.9
    below: 1.1

  # A fluctuating environment

  - name: thesis-eq-5-15
    claim: For small fluctuations, a short formula gives the advantage of rarity, ρ₁/a₁ + ρ₂/a₂.
    where: Section 5.2.3, Eqs. 5.14 to 5.16
    study: szilagyi2010_rarity
    paper: right to first order in the variance
    quantity: >-
      the lowest power of the variance at which the formula's error shrinks, as the noise goes from
      0.01 to 0.005, over 204 pairs; a wrong term would make it 1 or 0
    measure: >-
      (np.log(abs(rarity_advantage - weak_noise_rarity_advantage)).diff("noise_1")
      / np.log(resident_variance.sel(species=1)).diff("noise_1")).sel(noise_1=0.01).min(skipna=False)
    above: 1.5

  - name: thesis-eq-5-17
    claim: >-
      At equal capacities, rarity is an advantage just if the species that causes larger fluctuations
      also suffers more from them.
    where: Section 5.2.3, Eq. 5.17
    study: szilagyi2010_rarity
    paper: both differences must have one sign
    quantity: >-
      the number of our 16 pairs, with all four combinations of signs, whose exact advantage of rarity
      has the predicted sign
    measure: >-
      (rarity_advantage * (quadratic_2 - 0.1) * change(resident_variance, "species") > 0)
      .sel(capacity_2=0.3).sum()
    above: 15

  - name: thesis-rarity-not-sufficient
    claim: An advantage of rarity is needed for mutual invasibility, but is not enough.
    where: Section 5.2.3
    study: szilagyi2010_rarity
    paper: necessary, not sufficient
    quantity: among our pairs with an advantage of rarity, the share in which one species cannot invade
    measure: (invasion_rate < 0).any("species").where(rarity_advantage > 0).mean()
    above: 0
    below: 1
    note: That it is needed follows from its definition, so we test only that it is not enough.

  - name: thesis-fig-5-1-mutual-invasibility
    claim: At the printed parameters, each species can invade the other, so they coexist for ever.
    where: Section 5.3, Fig. 5.1
    study: fig_5_1
    paper: both invasion rates are positive
    quantity: the lower of the two exact invasion rates (Eq. 5.9)
    measure: invasion_rate.sel(capacity_2=0.298).min(skipna=False)
    above: 0
    readings:
      - reading: The invasion rates come from the thesis's moment closure (Eqs. 5.33 and 5.34).
        measure: closure_invasion_rate.sel(capacity_2=0.298).min(skipna=False)
    finding:
      title: The coexisting pair of the thesis's Fig. 5.1 does not coexist as printed
      figure: fig_5_1
      says: >-
        With the printed parameters species 1 cannot invade, and it dwindles away in a long run. The
        miss is narrow and may be a misprint: the two do coexist with a capacity of 0.289 to 0.297 for
        species 2, in place of 0.298.
    note: >-
      Each species can invade if the capacity of species 2 lies between 0.2888 and 0.2970. The printed
      0.298 also serves in the simplified model, without the caption's b₂ and σ₂. We do not know
      whether the caption has a misprint, or the decline was too slow to be seen. Species 1 also
      declines under the thesis's Euler scheme (Eq. 5.24) with a step of 1.

  - name: thesis-fig-5-1-swings
    claim: The densities swing over many orders of magnitude, and return from extremely low values.
    where: Section 5.3, Fig. 5.1
    study: fig_5_1
    paper: many orders of magnitude
    quantity: >-
      the most orders of magnitude that a density regains after a low, in a long run at the printed
      parameters; we take many as over 3
    measure: >-
      np.max((run := log10_density.sel(capacity_2=0.298, max_time=2e6, replicate=0).values)
      - np.minimum.accumulate(run))
    above: 3
    readings:
      - reading: The capacity of species 2 is 0.293, at which each species can invade the other.
        measure: >-
          np.max((run := log10_density.sel(capacity_2=0.293, max_time=2e6, replicate=0).values)
          - np.minimum.accumulate(run))
    note: We count only recoveries, since at the printed parameters species 1 also declines for good.

  - name: thesis-fig-5-2-lone-mean
    claim: Alone, species 1 has a mean density below its capacity of 0.3.
    where: Fig. 5.2
    study: fig_5_5
    paper: "0.286"
    quantity: the exact mean density of species 1 alone
    measure: resident_mean.sel(species=1, noise_1=0.1)
    rule: digits

  - name: thesis-fig-5-2-ranges-coincide
    claim: At very low thresholds, the pair lasts to the time limit just where both can invade.
    where: Fig. 5.2
    study: fig_5_2
    paper: the two ranges of capacity coincide
    quantity: >-
      the share of runs that last, at our capacities with mutual invasibility and a threshold of 10⁻⁴⁰
    measure: >-
      censored.where((invasion_rate > 0).all("species")).sel(extinction_threshold=1e-40).mean()
    unstated: The text does not say how low the thresholds of this figure are.
    note: At 10⁻⁴⁰ the runs last in the middle of the range of mutual invasibility, and not near its ends.

  - name: thesis-fig-5-2-orders
    claim: At a very low threshold, losing mutual invasibility costs orders of magnitude in time.
    where: Section 5.3, Fig. 5.2
    study: fig_5_2
    paper: orders of magnitude
    quantity: >-
      the orders between the mean times with species 2 at a capacity of 0.293 and at the longer-lived
      of 0.28 and 0.305, at a threshold of 10⁻⁴⁰ and with no time limit
    measure: >-
      np.log10(mean_extinction_time.sel(capacity_2=0.293)
      / mean_extinction_time.sel(capacity_2=[0.28, 0.305]).max("capacity_2"))
      .sel(extinction_threshold=1e-40)
    error: >-
      np.sqrt(((mean_extinction_time_error / mean_extinction_time) ** 2)
      .sel(capacity_2=[0.293, 0.305], extinction_threshold=1e-40).sum()) / np.log(10)
    above: 1

  - name: thesis-fig-5-4-inverse-threshold
    claim: >-
      With mutual invasibility, the time to extinction becomes inversely proportional to the
      extinction threshold.
    where: Section 5.3, Fig. 5.4
    study: fig_5_4
    paper: a power of −1
    quantity: the power of the threshold in the mean time, fitted from 10⁻²⁰ to 10⁻¹⁰
    measure: >-
      slope(np.log(mean(extinction_time.sel(capacity_2=0.29))),
      np.log(extinction_threshold.loc[1e-20:1e-10]))
    above: -1.1
    below: -0.9
    readings:
      - reading: The law is meant for the limit of low thresholds, where the power is known exactly.
        measure: -threshold_exponent.sel(capacity_2=0.29).min()
      - reading: The law is meant for the steepest stretch between thresholds of 10⁻²⁰ and 10⁻².
        measure: >-
          (np.log(mean(extinction_time.sel(capacity_2=0.29))).diff("extinction_threshold")
          / np.log(extinction_threshold.loc[1e-20:]).diff("extinction_threshold")).min()
      - reading: The runs use the thesis's Euler scheme (Eq. 5.24) with a step of 1.
        study: szilagyi2010_euler
        measure: >-
          slope(np.log(mean(extinction_time.sel(integration="Euler"))),
          np.log(extinction_threshold.loc[1e-10:1e-20]))
    finding:
      title: The time to extinction is far from inversely proportional to the threshold
      figure: fig_5_4
      says: >-
        By the thesis's words, a tenth of the extinction threshold makes the pair last ten times as
        long. We find only about a quarter longer, which fits the one time that the thesis quotes,
        and its conclusion that this coexistence needs vast populations.
    note: >-
      The time does grow as a power of the threshold, but a far smaller one. The thesis's own time of
      10⁶ at a threshold of 10⁻²⁰ fits ours. It may have read a straight line on log axes as
      proportionality.

  - name: thesis-fig-5-4-bounded
    claim: Without mutual invasibility, a lower threshold hardly delays extinction.
    where: Section 5.3, Fig. 5.4
    study: fig_5_4
    paper: essentially bounded
    quantity: the mean time at a threshold of 10⁻²⁰ over that at 10⁻¹⁰; we take hardly as under 3
    measure: >-
      mean(extinction_time.sel(capacity_2=0.19, extinction_threshold=1e-20))
      / mean(extinction_time.sel(capacity_2=0.19, extinction_threshold=1e-10))
    below: 3
    note: Strictly the time has no bound, but grows as the logarithm of the threshold.

  - name: thesis-threshold-for-long-coexistence
    claim: Even with mutual invasibility, lasting 10⁶ units of time needs a threshold as low as 10⁻²⁰.
    where: Section 5.3
    study: fig_5_4
    paper: "1e6"
    quantity: the mean time to extinction at a threshold of 10⁻²⁰ and the capacities of Fig. 5.4
    measure: mean(extinction_time.sel(capacity_2=0.29, extinction_threshold=1e-20))
    rule: order
    readings:
      - reading: The runs use the thesis's Euler scheme (Eq. 5.24) with a step of 1.
        study: szilagyi2010_euler
        measure: mean(extinction_time.sel(integration="Euler", extinction_threshold=1e-20))
    note: >-
      The thesis states no step, so we hold none against it. It gives its time limit both as 10⁷ and as
      10⁷ steps, which suggests a step of 1. That overstates this time by about 60%.

  - name: thesis-fig-5-3-cycle
    claim: Under a sine wave the pair coexists on a cycle.
    where: Fig. 5.3
    study: fig_5_3
    paper: a lasting cycle
    quantity: the lower of the species' peak densities in the last quarter of the run over the third
    measure: >-
      10 ** (log10_density[0, 1500:].max("sample", skipna=False)
      - log10_density[0, 1000:1500].max("sample")).min(skipna=False)
    above: 0.9
    below: 1.1

  - name: thesis-fig-5-3-acceptable-range
    claim: Under a sine wave the densities stay in a range that real populations could have.
    where: Section 5.3, Fig. 5.3
    study: fig_5_3
    paper: a biologically acceptable range
    quantity: >-
      the orders of magnitude by which the lowest density clears 10⁻²⁰, the one threshold that the
      thesis names as unrealistic
    measure: log10_density.min(skipna=False) + 20
    above: 0
    readings:
      - reading: A million individuals must suffice, so the lowest density must clear 10⁻⁶.
        measure: log10_density.min(skipna=False) + 6
    unstated: The thesis does not say which densities are acceptable.
    note: >-
      Species 1 falls to about 10⁻⁹ in every later cycle, which a linear axis hides. By the thesis's
      own conversion, that needs a population of 10⁹.

  - name: thesis-fig-5-5-weak-noise
    claim: Moment closure gives a lone species' mean and variance very well for noise below 0.1.
    where: Fig. 5.5
    study: fig_5_5
    paper: very well
    quantity: its largest relative error against simulation; we take very well as within 5%
    measure: >-
      np.max([abs(closure / mean(runs) - 1).sel(species=1).loc[0.01:0.099] for closure, runs in
      [(closure_resident_mean, mean_density), (closure_resident_variance, density_variance)]])
    below: 0.05

  - name: thesis-fig-5-5-moderate-noise
    claim: Moment closure is still fair for a lone species at noise from 0.1 to 0.2.
    where: Fig. 5.5
    study: fig_5_5
    paper: reasonably well
    quantity: its largest relative error against simulation; we take fair as within 20%
    measure: >-
      np.max([abs(closure / mean(runs) - 1).sel(species=1).loc[0.1:0.2] for closure, runs in
      [(closure_resident_mean, mean_density), (closure_resident_variance, density_variance)]])
    below: 0.2

  - name: thesis-fig-5-5-mean-falls
    claim: Stronger noise always lowers a lone species' mean density.
    where: Section 5.4.1, Fig. 5.5
    study: fig_5_5
    paper: it falls
    quantity: the largest change of the simulated mean in one step of the noise
    measure: mean(mean_density.sel(species=1)).diff("noise_1").max(skipna=False)
    below: 0

  - name: thesis-fig-5-6-total
    claim: Moment closure gives the total density of a coexisting pair accurately.
    where: Section 5.4.2, Fig. 5.6
    study: fig_5_6
    paper: accurate
    quantity: its largest relative error against simulation; we take accurate as within 1%
    measure: abs(closure_mean_density.sum("species") / mean(mean_density).sum("species") - 1).max()
    below: 0.01

  - name: thesis-fig-5-6-shares
    claim: Moment closure errs more for each species of a pair than for a lone one.
    where: Section 5.4.2, Fig. 5.6
    study: fig_5_6
    paper: a larger error
    quantity: its error in the mean density of species 1 in the pair, over its error for species 1 alone
    measure: >-
      abs((closure_mean_density - mean(mean_density)) / (closure_resident_mean - resident_mean))
      .sel(species=1, linear_1=0.1)
    above: 1

  - name: thesis-fig-5-7-gradual-loss
    claim: The share of capacities that allows coexistence shrinks gradually as species grow alike.
    where: Fig. 5.7
    study: fig_5_7
    paper: a gradual loss
    quantity: >-
      the smallest gain, in one step up of dissimilarity, of the mean range of capacities with mutual
      invasibility
    measure: >-
      (capacity_2_max - capacity_2_min).fillna(0).mean(["capacity_1", "cell"])
      .diff("dissimilarity").min()
    above: 0
    note: >-
      We judge by mutual invasibility, since the thesis gives no time limit for this figure. The
      share that lasts in our runs falls too, but levels off below a dissimilarity of about 0.3,
      where exclusion outlasts our limit of 10⁷.

  - name: thesis-fig-5-7-identical-species
    claim: Species that differ only in their capacities cannot coexist.
    where: Section 5.5.2, Fig. 5.7
    study: fig_5_7
    paper: only at equal capacities
    quantity: the highest invasion rate of the weaker species, over all our pairs of unequal capacity
    measure: invasion_rate.sel(dissimilarity=0).min("species", skipna=False).max(skipna=False)
    below: 0
