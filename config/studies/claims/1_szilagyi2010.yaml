publication: Szilágyi 2010
claims:
  # A chain of habitats

  - claim: Three species coexist in three patches at the printed parameters.
    where: Fig. 4.2
    study: fig_4_2
    paper: they coexist
    quantity: the largest extra mortality, in size, that gives the species equal totals
    measure: abs(extra_mortality).max(skipna=False)
    untestable: The caption gives no extra mortalities, and the outcome depends on them.
    note: >-
      Without extra mortality only species 3 survives at the printed μ = 0.05, whereas all three do
      at 0.005. We judge the other claims on this figure at the printed rate, with the extra
      mortalities that give all species the same total density.

  - claim: Biased migration makes the density of species 1 more even, and that of species 3 less so.
    where: Section 4.1.2, Fig. 4.2
    study: szilagyi2010_bias
    paper: both
    quantity: the number of the two whose spread over the patches changes in the stated direction
    measure: >-
      (change(density.std("patch") / density.mean("patch"), "migration_bias") * (species - 2) > 0)
      .sel(migration_rate=0.05).sum()
    above: 1
    note: >-
      At the printed rate, migration sweeps even species 1 into patch 3. The claim holds at
      μ = 0.005, so the caption's 0.05 may be a misprint.

  - claim: Reproductive value falls along the chain for species 1, and rises for species 3.
    where: Section 4.1.2, Fig. 4.2
    study: fig_4_2
    paper: opposite trends
    quantity: the smallest step from patch to patch in the stated direction
    measure: >-
      (reproductive_value.diff("patch") * (species - 2)).sel(species=[1, 3]).min(skipna=False)
    above: 0

  - claim: Species 2 has nearly the same reproductive value in patches 1 and 2.
    where: Section 4.1.2, Fig. 4.2
    study: fig_4_2
    paper: a small difference
    quantity: the ratio of the two values
    measure: reproductive_value.sel(species=2, patch=1) / reproductive_value.sel(species=2, patch=2)
    above: 0.9
    below: 1.1

  - claim: Each species is most sensitive in the patch that suits it best.
    where: Section 4.1.2, Fig. 4.2
    study: fig_4_2
    paper: all three species
    quantity: the number of species for which this holds
    measure: (sensitivity.idxmax("patch") == species).sum()
    above: 2
    note: >-
      At the printed rate, every species is most sensitive in patch 3, where most of it lives. The
      claim holds at μ = 0.005, so the caption's 0.05 may be a misprint.

  - claim: Species 2 has the most even sensitivity, like a generalist.
    where: Section 4.1.2, Fig. 4.2
    study: fig_4_2
    paper: "2"
    quantity: the species whose sensitivity varies least over the patches
    measure: sensitivity.std("patch").idxmin("species")
    rule: digits
    note: This too holds at μ = 0.005, and not at the printed rate.

  - claim: Faster migration lowers both niche volumes, J and the coexistence volume.
    where: Figs. 4.3 and 4.4
    study: fig_4_3
    paper: all fall
    quantity: the largest factor by which any of them changes in one step of μ, in either chain
    measure: >-
      np.exp(np.diff(np.log([chain[name] for chain in (fig_4_3, fig_4_4) for name in
      ("impact_volume", "sensitivity_volume", "regulation_strength_mean", "coexistence_volume")])).max())
    below: 1

  - claim: Ten times the migration costs J and the coexistence volume over two orders of magnitude.
    where: Section 4.1.2, Figs. 4.3 and 4.4
    study: fig_4_3
    paper: more than 2
    quantity: the fewest orders lost by either, in either chain, from μ = 0.01 to 0.1
    measure: >-
      np.min([np.log10(chain[name].sel(migration_rate=0.01) / chain[name].sel(migration_rate=0.1))
      for chain in (fig_4_3, fig_4_4) for name in ("regulation_strength_mean", "coexistence_volume")])
    above: 2
    note: The text gives no range of μ. We take the decade around the rate of Fig. 4.2.

  - claim: In three patches, the coexistence volume falls in parallel with J.
    where: Section 4.1.2, Fig. 4.3
    study: fig_4_3
    paper: nearly parallel
    quantity: the slope of ln volume against ln J, from μ = 0.01 to 0.1
    measure: >-
      slope(np.log(coexistence_volume), np.log(regulation_strength_mean.loc[0.01:0.1]))
    above: 0.9
    below: 1.1

  - claim: In five patches, the coexistence volume falls in parallel with J.
    where: Section 4.1.2, Fig. 4.4
    study: fig_4_4
    paper: nearly parallel
    quantity: the slope of ln volume against ln J, from μ = 0.01 to 0.1
    measure: >-
      slope(np.log(coexistence_volume), np.log(regulation_strength_mean.loc[0.01:0.1]))
    above: 0.9
    below: 1.1
    note: >-
      Both fall by many orders, but the volume falls faster. It also depends on the total densities,
      which J leaves out; we have not checked that this is the cause. The range of μ is our choice.

  - claim: In three patches, the mean and the maximum of J over the volume look the same in a plot.
    where: Section 4.1.2, Fig. 4.3
    study: fig_4_3
    paper: within a line's width
    quantity: >-
      their widest gap in ln J, as a share of the range of ln J, from μ = 0.01 to 0.1; we take a
      line to cover 1% of an axis
    measure: >-
      np.log(regulation_strength_max / regulation_strength_mean).loc[0.01:0.1].max(skipna=False)
      / np.ptp(np.log(regulation_strength_mean.loc[0.01:0.1].values))
    below: 0.01
    note: >-
      The two are close, and meet as migration grows, but a thin line would part them at the slower
      rates. The verdict rests on our choice of range and line width, which the text does not give.

  - claim: The coexistence volume shrinks about equally in all directions.
    where: Section 4.1.2
    study: fig_4_3
    paper: roughly isotropic
    untestable: The thesis shows no data for this, and names no measure of the volume's shape.

  # Two patches

  - claim: A species' sensitivity to a patch is α times its share of the squared densities.
    where: Eq. 4.9
    study: fig_4_6
    paper: an exact formula
    quantity: the largest relative gap from the general theory of chapter 3, for the pair
    measure: >-
      abs(0.008 * density**2 / (density**2).sum("patch") / sensitivity - 1).max(skipna=False)
    below: 1e-9
    note: This needs +α in Eq. 3.24, as in Eq. C.5. The printed −α would turn the sign.

  - claim: Migration evens out a lone species' density and sensitivity over the patches.
    where: Figs. 4.5 and 4.7
    study: fig_4_7
    paper: both approach 45°
    quantity: the largest change in either vector's distance from 45° in one step of μ, in degrees
    measure: >-
      np.max([abs(angle(each.sel(competitor="1")) - 45).diff("migration_rate")
      for each in (density_alone, sensitivity_alone)])
    below: 0

  - claim: A lone species' sensitivity is more uneven than its density, and its impact less so.
    where: Section 4.2.2, Figs. 4.5 and 4.7
    study: fig_4_5
    paper: S, n, C, then 45°
    quantity: the smallest gap between the angles in this order, for μ > 0, in degrees
    measure: >-
      np.diff([angle(each.sel(species=1))[1:] for each in
      (sensitivity_alone, density_alone, impact_alone)], axis=0, append=45).min()
    above: 0

  - claim: A lone species' impact is even without migration, and most uneven at a moderate rate.
    where: Section 4.2.2, Fig. 4.7
    study: fig_4_5
    paper: 45°, a dip, then back
    quantity: the depth of the lowest angle of C below those at both μ = 0 and 0.1, in degrees
    measure: >-
      angle(impact_alone).sel(species=1, migration_rate=[0, 0.1]).min(skipna=False)
      - angle(impact_alone).sel(species=1).min(skipna=False)
    above: 0

  - claim: Competition pushes the two species' densities, impacts and sensitivities further apart.
    where: Fig. 4.6
    study: fig_4_6
    paper: all three
    quantity: the smallest gain in the angle between the species, in degrees
    measure: >-
      np.min([(angle(together) - angle(alone)).diff("species") for together, alone in
      [(density, density_alone), (impact, impact_alone), (sensitivity, sensitivity_alone)]])
    above: 0

  - claim: Without migration the competitors' impacts are at right angles, even for a generalist.
    where: Section 4.2.2, Fig. 4.7
    study: fig_4_7
    paper: "90"
    quantity: the smaller angle between the impacts of the two pairs, in degrees
    measure: angle(impact.sel(migration_rate=0)).diff("species").min(skipna=False)
    rule: digits

  - claim: The niches grow alike as the tolerances do.
    where: Fig. 4.8
    study: fig_4_8
    paper: all angles fall
    quantity: >-
      the least growth of the angle between the species' n, C or S in one step of the tolerances'
      angle, where both persist, in degrees
    measure: >-
      np.min([angle(each[species_count == 2]).diff("species").diff("tolerance_angle").min()
      for each in (density, impact, sensitivity)])
    above: 0
    note: >-
      The thesis has the angles going to zero. Ours stop short of it: tolerances of equal length are
      not equally fit, so without extra mortality species 2 excludes a very similar species 1.

  - claim: The range of extra mortality that allows coexistence closes as the tolerances meet.
    where: Fig. 4.8
    study: fig_4_8
    paper: it shrinks to nothing
    quantity: the range at the smallest angle, 0.09°, as a share of the widest
    measure: mortality_range[0] / mortality_range.max()
    above: 0
    below: 0.01

  - claim: Without extra mortality, species 1 dies out above a certain migration rate.
    where: Fig. 4.9
    study: fig_4_9
    paper: "0.041"
    quantity: the migration rate at which it is lost
    measure: edge(density.sel(species=1).sum("patch") > 0)
    error: half_step(migration_rate)
    rule: digits

  - claim: At faster migration, species 1 can still coexist, but only with an advantage.
    where: Fig. 4.9
    study: fig_4_9
    paper: only for Δ₁ < 0
    quantity: the highest Δ₁ that allows coexistence, from μ = 0.041 to 0.1
    measure: mortality_max.where(mortality_range > 0).loc[0.041:].max(skipna=False)
    below: 0

  - claim: Migration narrows the range of extra mortality that allows coexistence.
    where: Fig. 4.9
    study: fig_4_9
    paper: it narrows
    quantity: the largest change of the range in one step of μ
    measure: mortality_range.diff("migration_rate").max(skipna=False)
    below: 0

  # Evolving tolerances

  - claim: Only similar patches with fast migration make the central strategy a maximum of fitness.
    where: Fig. 4.10
    study: fig_4_10
    paper: small d and large μ
    quantity: the number of our four cases in which the best strategy is central, or not, as claimed
    measure: >-
      ((abs(fitness.idxmax("mutant")) < 1e-9) == ((patch_difference == 1.5) & (migration_rate == 1)))
      .sum()
    above: 3
    note: The text gives no values of d and μ for this figure, so the four cases are our choice.

  - claim: >-
      Slower migration or a larger patch difference turns the central ESS into a branching point,
      and then into a repeller.
    where: Section 4.2.3, Fig. 4.11a
    study: fig_4_11
    paper: in this order
    quantity: the number of our two cuts, at d = 1.5 and at μ = 0.1, that show just this sequence
    measure: >-
      sum(sequence(cut) == ["ess", "branching", "repeller"] for cut in
      (central_strategy.sel(patch_difference=1.5)[::-1], central_strategy.sel(migration_rate=0.1)))
    above: 1

  - claim: Where the central strategy repels, the specialist that evolves may branch or may not.
    where: Section 4.2.3, Fig. 4.11
    study: fig_4_11
    paper: both occur
    quantity: the number of grid points with the rarer of the two outcomes
    measure: min((monomorphic_kind == kind).sum() for kind in ("ess", "branching"))
    above: 0

  - claim: A pair of specialists can be evolutionarily stable where one type cannot evolve into it.
    where: Section 4.2.3, Fig. 4.11
    study: fig_4_11
    paper: it occurs
    quantity: the number of grid points at which both a lone specialist and the pair are an ESS
    measure: ((monomorphic_kind == "ess") & (dimorphic_kind == "ess")).sum()
    above: 0

  - claim: At a branching point, one type splits into two specialists.
    where: Section 4.2.3
    study: evolutionary_branching
    paper: two specialists
    quantity: the final distance between the types over that of the stable pair, in a run at μ = 0.28
    measure: (divergence / (2 * dimorphic_strategy)).sel(migration_rate=0.28)
    above: 0.9
    below: 1.1

  # A fluctuating environment

  - claim: At the printed parameters, each species can invade the other, so they coexist for ever.
    where: Section 5.3, Fig. 5.1
    study: fig_5_1
    paper: both rates positive
    quantity: the lower of the two exact invasion rates
    measure: invasion_rate.sel(capacity_2=0.298).min(skipna=False)
    above: 0
    note: >-
      Species 1 cannot invade, and in a long run it declines without bound. A slightly lower K₂ gives
      mutual invasibility. We do not know whether the caption has a misprint, or the decline was
      too slow to be seen.

  - claim: The densities of a coexisting pair swing over many orders of magnitude.
    where: Section 5.3, Fig. 5.1
    study: fig_5_1
    paper: many orders
    quantity: the orders of magnitude that the densities span in a long run; we take many as over 3
    measure: np.ptp(log10_density.sel(capacity_2=0.293, max_time=2e6).values)
    above: 3
    note: We use K₂ = 0.293, since the printed value gives no coexistence.

  - claim: Euler steps (Eq. 5.24) of length 1 give the model's time to extinction.
    where: Section 5.3
    study: szilagyi2010_euler
    paper: assumed
    quantity: the mean time with these steps over the converged one, at a threshold of 10⁻²⁰
    measure: >-
      (mean(extinction_time).sel(integration="Euler")
      / mean(extinction_time).sel(integration="converged")).sel(extinction_threshold=1e-20)
    above: 0.9
    below: 1.1
    note: >-
      The thesis states no step, but gives its time limit both as 10⁷ and as 10⁷ steps. So long a
      step overstates the time. All our other results use a converged one.

  - claim: Alone, species 1 has a mean density below its capacity of 0.3.
    where: Fig. 5.2
    study: fig_5_5
    paper: "0.286"
    quantity: its simulated mean density
    measure: mean(mean_density.sel(species=1, noise_1=0.1))
    rule: digits

  - claim: At very low thresholds, the pair lasts to the time limit just where both can invade.
    where: Fig. 5.2
    study: fig_5_2
    paper: the ranges coincide
    quantity: the share of runs that last, at our values of K₂ with mutual invasibility, at 10⁻⁴⁰
    measure: >-
      censored.where((invasion_rate > 0).all("species")).sel(extinction_threshold=1e-40).mean()
    untestable: The text does not say how low the thresholds of this figure are.

  - claim: At a very low threshold, losing mutual invasibility costs orders of magnitude in time.
    where: Section 5.3, Fig. 5.2
    study: fig_5_2
    paper: orders of magnitude
    quantity: >-
      the orders between the mean times in the middle of the range (K₂ = 0.293) and at the
      longer-lived end of our axis, at 10⁻⁴⁰ and with no time limit
    measure: >-
      np.log10(mean_extinction_time.sel(capacity_2=0.293)
      / mean_extinction_time.sel(capacity_2=[0.28, 0.305]).max("capacity_2"))
      .sel(extinction_threshold=1e-40)
    error: >-
      np.sqrt(((mean_extinction_time_error / mean_extinction_time) ** 2)
      .sel(capacity_2=[0.293, 0.305], extinction_threshold=1e-40).sum()) / np.log(10)
    above: 1

  - claim: With mutual invasibility, the time to extinction becomes inverse to the threshold.
    where: Section 5.3, Fig. 5.4
    study: fig_5_4
    paper: a power of −1
    quantity: the power of the threshold, fitted from 10⁻²⁰ to 10⁻¹⁰
    measure: >-
      slope(np.log(mean(extinction_time.sel(capacity_2=0.29))),
      np.log(extinction_threshold.loc[1e-20:1e-10]))
    above: -1.1
    below: -0.9
    note: >-
      The time does grow as a power, but a far smaller one, which tends to the exact −0.078 at lower
      thresholds. The thesis's own time of 10⁶ at a threshold of 10⁻²⁰ fits ours. It may have read
      a straight line on log axes as proportionality.

  - claim: Without mutual invasibility, a lower threshold hardly delays extinction.
    where: Section 5.3, Fig. 5.4
    study: fig_5_4
    paper: nearly bounded
    quantity: the mean time at a threshold of 10⁻²⁰ over that at 10⁻¹⁰
    measure: >-
      mean(extinction_time.sel(capacity_2=0.19, extinction_threshold=1e-20))
      / mean(extinction_time.sel(capacity_2=0.19, extinction_threshold=1e-10))
    below: 3
    note: Strictly it has no bound, but grows as the logarithm of the threshold.

  - claim: Even with mutual invasibility, a long coexistence needs a threshold of 10⁻²⁰.
    where: Section 5.3
    study: fig_5_4
    paper: "1e6"
    quantity: the mean time to extinction at that threshold
    measure: mean(extinction_time.sel(capacity_2=0.29, extinction_threshold=1e-20))
    rule: order

  - claim: Under a sine wave the pair coexists on a cycle.
    where: Fig. 5.3
    study: fig_5_3
    paper: a lasting cycle
    quantity: the lower of the species' peak densities in the last quarter of the run over the third
    measure: >-
      10 ** (log10_density[0, 1500:].max("sample", skipna=False)
      - log10_density[0, 1000:1500].max("sample")).min(skipna=False)
    above: 0.9
    below: 1.1

  - claim: Under a sine wave the densities stay in a range that real populations could have.
    where: Section 5.3, Fig. 5.3
    study: fig_5_3
    paper: an acceptable range
    quantity: the lowest density in the second half of the run
    measure: 10 ** log10_density[0, 1000:].min(skipna=False)
    untestable: The thesis does not say which densities are acceptable.
    note: We doubt the claim. Species 1 falls this low in every cycle, which a linear axis hides.

  - claim: Moment closure gives a lone species' mean and variance very well for σ below 0.1.
    where: Fig. 5.5
    study: fig_5_5
    paper: very well
    quantity: its largest relative error against simulation; we take very well as within 5%
    measure: >-
      np.max([abs(closure / mean(runs) - 1).sel(species=1).loc[0.01:0.099] for closure, runs in
      [(closure_resident_mean, mean_density), (closure_resident_variance, density_variance)]])
    below: 0.05

  - claim: Moment closure is still fair for σ from 0.1 to 0.2.
    where: Fig. 5.5
    study: fig_5_5
    paper: reasonably well
    quantity: its largest relative error against simulation; we take fair as within 20%
    measure: >-
      np.max([abs(closure / mean(runs) - 1).sel(species=1).loc[0.1:0.2] for closure, runs in
      [(closure_resident_mean, mean_density), (closure_resident_variance, density_variance)]])
    below: 0.2

  - claim: Stronger noise always lowers a lone species' mean density.
    where: Section 5.4.1, Fig. 5.5
    study: fig_5_5
    paper: it falls
    quantity: the largest change of the simulated mean in one step of σ
    measure: mean(mean_density.sel(species=1)).diff("noise_1").max(skipna=False)
    below: 0

  - claim: Moment closure gives the total density of a coexisting pair accurately.
    where: Section 5.4.2, Fig. 5.6
    study: fig_5_6
    paper: accurate
    quantity: its largest relative error against simulation; we take accurate as within 1%
    measure: abs(closure_mean_density.sum("species") / mean(mean_density).sum("species") - 1).max()
    below: 0.01

  - claim: Moment closure errs more for each species of a pair than for a lone one.
    where: Section 5.4.2, Fig. 5.6
    study: fig_5_6
    paper: a larger error
    quantity: its error in the mean density of species 1, in the pair over alone, at a₁ = 0.1
    measure: >-
      abs((closure_mean_density - mean(mean_density)) / (closure_resident_mean - resident_mean))
      .sel(species=1, linear_1=0.1)
    above: 1

  - claim: The share of capacities that allows coexistence shrinks gradually as species grow alike.
    where: Fig. 5.7
    study: fig_5_7
    paper: a gradual loss
    quantity: the smallest change of the exact mean range of K₂, in one step up of dissimilarity
    measure: >-
      (capacity_2_max - capacity_2_min).fillna(0).mean(["capacity_1", "capacity_2"])
      .diff("dissimilarity").min()
    above: 0
    note: >-
      We judge by mutual invasibility. At low dissimilarity the simulated share is mostly of pairs
      whose exclusion outlasts the time limit.

  - claim: Species that differ only in their capacities cannot coexist.
    where: Section 5.5.2, Fig. 5.7
    study: fig_5_7
    paper: only at K₁ = K₂
    quantity: the highest invasion rate of the weaker species, over all our pairs with K₁ ≠ K₂
    measure: invasion_rate.sel(dissimilarity=0).min("species", skipna=False).max(skipna=False)
    below: 0
