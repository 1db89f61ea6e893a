publication: Barabás, Meszéna & Ostling 2012
claims:
  - name: barabas2012-no-seasons
    claim: Without seasons, the species with the higher capacity excludes the other.
    where: Text after Eq. 33
    study: barabas2012_variants
    paper: the species with the lower capacity is excluded
    quantity: the share of that species in the total density, without seasons
    measure: (mean_density.sel(species=2) / mean_density.sum("species")).sel(variant="no_seasons").max(skipna=False)
    below: 1e-6

  - name: barabas2012-density-in-phase
    claim: At high growth rates, such as the example's, a species' density is nearly in phase with its sensitivity.
    where: Text after Eq. 37
    study: barabas2012_fig_3
    paper: nearly in phase
    quantity: the correlation of density and sensitivity over a period, for species in opposite phase, averaged over both (0.7 is a lag of an eighth of a period)
    measure: xr.corr(sensitivity, density, "sample").sel(phase_difference=pi, method="nearest").mean(skipna=False)
    above: 0.7
    readings:
      - reading: It is enough that one of the two species is in phase.
        measure: xr.corr(sensitivity, density, "sample").sel(phase_difference=pi, method="nearest").max(skipna=False)
    note: >-
      The paper names opposite phases as the case that it describes. There a species' share of the
      total density accumulates the difference between the two growth rates, so it peaks about a
      quarter of a period after the sensitivity. The small covariance that remains is enough for
      coexistence, so the paper's conclusion stands. For the close phases of Fig. 3c and d, density
      and sensitivity are nearly in phase.

  - name: barabas2012-fig-3-alternation
    claim: In opposite phase, the two species' sensitivities alternate, and so do their densities.
    where: Fig. 3a, b
    study: barabas2012_fig_3
    paper: out of phase
    quantity: the correlation between the two species' sensitivities or that between their densities, whichever is higher (−0.7 is an eighth of a period from opposite)
    measure: np.max([xr.corr(*y.sel(phase_difference=pi, method="nearest").transpose("species", ...)) for y in (sensitivity, density)])
    below: -0.7

  - name: barabas2012-fig-3-robust
    claim: In opposite phase, both species stay common although species 1 has 0.01% more capacity.
    where: Fig. 3b
    study: barabas2012_fig_3
    paper: robust coexistence
    quantity: the rarer species' share of the total density (common means over a tenth)
    measure: (mean_density.min("species") / mean_density.sum("species")).sel(phase_difference=pi, method="nearest")
    above: 0.1

  - name: barabas2012-fig-3-fragile
    claim: At a phase difference of 0.32π, the species with the lower capacity persists but is close to extinction.
    where: Fig. 3d
    study: barabas2012_fig_3
    paper: very rare
    quantity: the share of that species in the total density (rare means under a tenth)
    measure: (mean_density.sel(species=2) / mean_density.sum("species")).sel(phase_difference=0.32 * pi, method="nearest")
    above: 0
    below: 0.1

  - name: barabas2012-equal-densities
    claim: Species that differ only in phase have the same mean density.
    where: Text after Fig. 3
    study: barabas2012_variants
    paper: no difference
    quantity: the largest difference between the two mean densities, as a share of their total, over phase differences from 0.02π to π (equal means within 1%)
    measure: (abs(mean_density.diff("species")) / mean_density.sum("species")).sel(variant="equal_capacities").max(skipna=False)
    below: 0.01
    readings:
      - reading: Only phase differences from 0.32π to π, the two of Fig. 3, were tried.
        measure: (abs(mean_density.diff("species")) / mean_density.sum("species")).sel(variant="equal_capacities", phase_difference=slice(1, None)).max(skipna=False)
    note: >-
      The densities are equal in opposite phase, where swapping the species only shifts time.
      Otherwise one species' season comes shortly before the other's, and since the total density
      lags behind the capacity, the earlier species meets less crowding. At the closest phases it
      even excludes the other. The paper does not show these runs, but says that it varied the phases.

  - name: barabas2012-closer-is-rarer
    claim: The closer the phases, the rarer the species with the lower capacity.
    where: Text after Fig. 3
    study: barabas2012_fig_4
    paper: rarer at a lower phase difference
    quantity: the slope of that species' mean density against the phase difference, from 0.32π to π
    measure: slope(mean_density.sel(species=2), phase_difference.sel(phase_difference=slice(0.32 * pi, None)))
    above: 0
    note: The paper states a trend. The density has a shallow peak a little before opposite phase.

  - name: barabas2012-fig-4-threshold
    claim: The determinant of the community matrix, det A, is almost zero below a phase difference of about 1.
    where: Fig. 4
    study: barabas2012_fig_4
    paper: "1"
    quantity: the phase difference at which det A passes 1% of its largest value
    measure: edge(regulation_strength > 0.01 * regulation_strength.max())
    error: half_step(phase_difference)
    rule: about

  - name: barabas2012-fig-4-smooth
    claim: The determinant of the community matrix, det A, is a smooth function of the phase difference, although it changes quickly near 1.
    where: Fig. 4
    study: barabas2012_fig_4
    paper: smooth everywhere
    quantity: the largest change in the slope of det A between steps of 0.01 in phase, as a share of the steepest slope (a corner means over a tenth)
    measure: abs(regulation_strength.diff("phase_difference", 2)).max(skipna=False) / abs(regulation_strength.diff("phase_difference")).max()
    below: 0.1
    note: >-
      The paper defines the matrix on the periodic attractor. There species 2 is excluded below a
      phase difference of 0.974, so det A reaches zero at a finite slope and stays zero. Exclusion
      is very slow near that point, and a run of finite length would round the corner: the paper's
      words may well describe the curve that it drew.

  - name: barabas2012-appendix-2
    claim: The determinant of the community matrix, det A, vanishes exactly when that of the stroboscopic map, det(Φ − 1), does, so either one measures robustness.
    where: Appendix 2
    study: barabas2012_appendix_2
    paper: both vanish together
    quantity: the lowest ratio of det A to det(Φ − 1) as one growth rate rises, with both species coexisting throughout (it starts positive, and can turn negative only if det A vanishes alone)
    measure: (regulation_strength / stroboscopic_strength.where(stroboscopic_strength > 0)).where(species_count == 2).min(skipna=False)
    above: 0
    finding:
      title: A measure of robustness can vanish while coexistence holds
      figure: barabas2012_appendix_2
      says: >-
        Barabás, Meszéna & Ostling 2012 argue that the determinant of the community matrix, summed
        over a season, vanishes exactly when coexistence loses its robustness. That is so in their
        example, but for slowly growing species it can pass through zero while both species coexist stably.
    note: >-
      The appendix shows that det Φ = det exp(A), which does not carry over to det(Φ − 1). We chose
      the parameters as a counterexample. In the paper's own example the two do vanish together, and
      its proof that coinciding niches make coexistence fragile is not affected.

  - name: barabas2012-storage-effect
    claim: The storage effect is positive for both species whenever their phases differ.
    where: Appendix 3
    study: barabas2012_fig_4
    paper: positive
    quantity: the lowest storage effect of either species, over all phase differences above 0
    measure: storage_effect.where(phase_difference > 0, drop=True).min(skipna=False)
    above: 0
    note: >-
      The appendix takes a resident's density to follow its own season more closely than the
      invader's. But the density lags, so it follows a slightly later season better still, and the
      later species' storage effect is slightly negative for phase differences below about 0.16. It
      is positive wherever the pair of Fig. 4 coexists.
