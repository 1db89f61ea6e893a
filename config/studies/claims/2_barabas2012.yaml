publication: Barabás, Meszéna & Ostling 2012
claims:
  - claim: Without seasons, the species with the higher capacity excludes the other.
    where: Text after Eq. 33
    study: barabas2012_variants
    paper: species 2 is excluded
    quantity: the share of species 2 in the total density, without seasons
    measure: (mean_density.sel(species=2) / mean_density.sum("species")).sel(variant="no_seasons").max(skipna=False)
    below: 1e-6

  - claim: At high growth rates, such as the example's, a species' density is nearly in phase with its sensitivity.
    where: Text after Eq. 37
    study: barabas2012_fig_3
    paper: nearly in phase
    quantity: their correlation over a period at Δφ = π, averaged over the species (0.7 is a lag of an eighth of a period)
    measure: xr.corr(sensitivity, density, "sample").sel(phase_difference=pi, method="nearest").mean(skipna=False)
    above: 0.7
    note: >-
      High growth rates make the total density follow the season, but not each species' share of
      it. A share accumulates the difference between the two growth rates, so it peaks about a
      quarter of a period after the sensitivity. The small covariance that remains is enough for
      coexistence.

  - claim: In opposite phase, the two species' sensitivities alternate, and so do their densities.
    where: Fig. 3a, b
    study: barabas2012_fig_3
    paper: out of phase
    quantity: the higher of the two correlations between the species at Δφ = π (−0.7 is an eighth of a period from opposite)
    measure: np.max([xr.corr(*y.sel(phase_difference=pi, method="nearest").transpose("species", ...)) for y in (sensitivity, density)])
    below: -0.7

  - claim: In opposite phase, both species stay common although species 1 has 0.01% more capacity.
    where: Fig. 3b
    study: barabas2012_fig_3
    paper: robust coexistence
    quantity: the rarer species' share of the total density at Δφ = π (common means over a tenth)
    measure: (mean_density.min("species") / mean_density.sum("species")).sel(phase_difference=pi, method="nearest")
    above: 0.1

  - claim: At Δφ = 0.32π, species 2 persists but is close to extinction.
    where: Fig. 3d
    study: barabas2012_fig_3
    paper: very rare
    quantity: its share of the total density (rare means under a tenth)
    measure: (mean_density.sel(species=2) / mean_density.sum("species")).sel(phase_difference=0.32 * pi, method="nearest")
    above: 0
    below: 0.1

  - claim: Species that differ only in phase have the same mean density.
    where: Text after Fig. 3
    study: barabas2012_variants
    paper: no difference
    quantity: the largest difference between the mean densities over Δφ, as a share of their total (the same means within 1%)
    measure: (abs(mean_density.diff("species")) / mean_density.sum("species")).sel(variant="equal_capacities").max(skipna=False)
    below: 0.01
    note: >-
      They are equal at Δφ = π, where swapping the species only shifts time. At other phases one
      species' season comes shortly before the other's, and since the total density lags behind the
      capacity, the earlier species meets less crowding. At the smallest Δφ it even excludes the
      other. The paper does not show these runs or list their phases.

  - claim: The closer the phases, the rarer the species with the lower capacity.
    where: Text after Fig. 3
    study: barabas2012_fig_4
    paper: rarer at lower Δφ
    quantity: the slope of its mean density against Δφ, from 0.32π to π
    measure: slope(mean_density.sel(species=2), phase_difference.sel(phase_difference=slice(0.32 * pi, None)))
    above: 0

  - claim: det A is almost zero below a phase difference of about 1.
    where: Fig. 4
    study: barabas2012_fig_4
    paper: "1"
    quantity: the Δφ at which det A passes 1% of its largest value
    measure: edge(regulation_strength > 0.01 * regulation_strength.max())
    error: half_step(phase_difference)
    rule: about

  - claim: det A is a smooth function of Δφ, although it changes quickly near 1.
    where: Fig. 4
    study: barabas2012_fig_4
    paper: no corner
    quantity: the largest change in slope between steps of 0.01 in Δφ, as a share of the steepest slope (a corner means over a tenth)
    measure: abs(regulation_strength.diff("phase_difference", 2)).max(skipna=False) / abs(regulation_strength.diff("phase_difference")).max()
    below: 0.1
    note: >-
      On the exact orbit, species 2 is excluded just below Δφ = 1. There det A reaches zero at a
      finite slope, and it stays zero down to Δφ = 0. A run of finite length would round this corner,
      since exclusion is very slow near it; the paper does not say how long its runs were.

  - claim: det A vanishes exactly when det(Φ − 1) does, so either one measures robustness.
    where: Appendix 2
    study: barabas2012_variants
    paper: the same zeros
    quantity: the lowest ratio of det A to det(Φ − 1) over Δφ, for a coexisting pair with unequal growth rates
    measure: (regulation_strength / stroboscopic_strength).where(species_count == 2).sel(variant="unequal_rates").min()
    above: 0
    note: >-
      Both vanish when a species is excluded or two niches coincide, but det A also passes through
      zero on a stable orbit as this pair's growth rates move apart. The appendix shows that
      det Φ = det exp(A), which does not carry over to det(Φ − 1). We chose the pair as a
      counterexample; it is not the paper's.

  - claim: The storage effect is positive for both species whenever their phases differ.
    where: Appendix 3
    study: barabas2012_fig_4
    paper: positive
    quantity: the lowest storage effect of either species, over all Δφ > 0
    measure: storage_effect.where(phase_difference > 0, drop=True).min(skipna=False)
    above: 0
    note: >-
      The appendix takes a resident's density to follow its own season more closely than the
      invader's. But the density lags, so it follows a slightly later season better still, and the
      later species' storage effect is negative at small Δφ. It is positive wherever the pair of
      Fig. 4 coexists.
