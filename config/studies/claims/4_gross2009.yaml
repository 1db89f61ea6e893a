publication: Gross, Edwards & Feudel 2009
claims:
  - name: gross2009-linear-exclusion
    claim: With linear mortality, only one of two consumers persists on one resource.
    where: Section 2.1
    study: gross2009_fig_1
    paper: "1"
    quantity: the most species that persist at an exponent of 1, over all sizes of the mortality term
    measure: species_count.sel(exponent=1).max(skipna=False)
    rule: digits

  - name: gross2009-eq-6
    claim: If all mortality is density-dependent, two consumers always coexist, however close to 1 their two exponents are.
    where: Section 2.2, Eqs. 4 to 6
    study: gross2009_eq_4
    paper: "2"
    quantity: the fewest species that persist, over all pairs of exponents from 1.001 to 2, where Y has the poorer uptake and twice the mortality
    measure: species_count.min(skipna=False)
    rule: digits
    note: The paper leaves the resource's equation open. We use the chemostat of its Eq. 17.

  - name: gross2009-eq-6-stable
    claim: If all mortality is density-dependent, the steady state with both consumers is in general stable.
    where: Text after Eq. 6
    study: gross2009_eq_4
    paper: stable in a large parameter space
    quantity: the largest eigenvalue, over all pairs of exponents from 1.001 to 2, in the chemostat of Eq. 17
    measure: leading_eigenvalue.max(skipna=False)
    below: 0

  - name: gross2009-eq-14
    claim: With an exponent for each species, both persist if their mortalities differ by less than the density-dependent mortality that the stronger one has when alone.
    where: Eq. 14
    study: gross2009_exponents
    paper: the condition for coexistence
    quantity: the number of points, among 11,700 over both exponents and the mortality of X, at which the pair's steady state contradicts the condition
    measure: >-
      ((species_count.sel(community="both") == 2) != (
      (mortality_x - 1 < 0.2 * 10 ** ((exponent_y - 1) * log10_density.sel(community="y_alone", species="Y", drop=True)))
      & (1 - mortality_x < 0.2 * 10 ** ((exponent - 1) * log10_density.sel(community="x_alone", species="X", drop=True)))
      )).sum()
    below: 1
    note: Each species' density when alone comes from a steady state of its own.

  - name: gross2009-stronger-exponent
    same_as: gross2009-eq-14
    claim: Only the stronger competitor's density-dependent mortality decides whether the weaker one persists.
    where: Section 3.2
    study: gross2009_exponents
    paper: the weaker one's term is of no importance
    quantity: the number of steps in the weaker species' exponent that change the number of species
    measure: >-
      (species_count.diff("exponent_y").where(mortality_x < 1, 0) != 0).sel(community="both").sum()
      + (species_count.diff("exponent").where(mortality_x > 1, 0) != 0).sel(community="both").sum()
    below: 1

  - name: gross2009-finite-interval
    claim: Any nonlinear mortality lets species with similar mortalities coexist.
    where: Eq. 15
    study: gross2009_fig_1
    paper: a finite interval around equal mortalities
    quantity: the least distance from equal mortalities to an end of the interval of coexistence, over all sizes above 0 and exponents above 1 of the nonlinear mortality
    measure: >-
      np.minimum(1 - mortality_x_min, mortality_x_max - 1)
      .drop_sel(exponent=1, nonlinear_mortality=0).min(skipna=False)
    above: 0

  - name: gross2009-stable
    claim: The two species coexist at a stable steady state.
    where: Section 3.1
    study: gross2009_fig_2
    paper: stable over a large region
    quantity: the largest eigenvalue at any point of Fig. 2 with both species
    measure: leading_eigenvalue.where(species_count == 2).max()
    below: 0

  - name: gross2009-fig-1-size
    claim: The range of mortalities that allows coexistence closes in proportion to the size m of the nonlinear mortality.
    where: Section 3.2, Fig. 1
    study: gross2009_fig_1
    paper: "1"
    quantity: the power of m in the width of the range, for m from 0.005 to 0.05 at an exponent of 1.2
    measure: >-
      slope(np.log(mortality_x_max - mortality_x_min).sel(exponent=1.2),
      np.log(nonlinear_mortality[1:11]))
    rule: about
    note: >-
      Fig. 1 is a sketch in the paper. We compute it from Eq. 17, for species with the same uptake.

  - name: gross2009-fig-1-exponent
    claim: The range of mortalities that allows coexistence narrows as the exponent of mortality falls.
    where: Fig. 1
    study: gross2009_fig_1
    paper: narrows
    quantity: the least change in the width of the range over a step up in the exponent, at a nonlinear mortality of 0.2
    measure: >-
      (mortality_x_max - mortality_x_min).sel(nonlinear_mortality=0.2)
      .diff("exponent").min(skipna=False)
    above: 0

  - name: gross2009-eq-16
    claim: As the exponent of mortality nears 1, species still coexist if their mortalities differ by less than the size m of the nonlinear mortality.
    where: Eq. 16
    study: gross2009_fig_1
    paper: the range ends at differences of ±m
    quantity: the largest relative gap between an end of the range and ±m, at an exponent of 1.001 (equal means within 1%)
    measure: >-
      np.maximum(abs((1 - mortality_x_min) / nonlinear_mortality - 1),
      abs((mortality_x_max - 1) / nonlinear_mortality - 1))
      .isel(exponent=1).drop_sel(nonlinear_mortality=0).max(skipna=False)
    below: 0.01

  - name: gross2009-critical-exponent
    claim: Where Y is the weaker species, coexistence begins at the exponent 1 + ln Z₁ / ln Z₀, with the printed Z₁ and a Z₀ that does not depend on the mortality of X.
    where: Eqs. 21 and 22, Fig. 2
    study: gross2009_fig_2
    paper: one Z₀ along the whole edge of coexistence
    quantity: the highest lower limit on ln Z₀ over the lowest upper limit, where each mortality of X from 0.2 to 0.84 gives two limits from the exponents on either side of the edge (one value fits all if this is below 1)
    # The edge lies within a step, 0.002, below the first exponent with both species.
    measure: >-
      np.divide(*(extreme((np.log(-(5 * (mortality_x - 2) + 4.5 * mortality_x) / (0.2 * 9.5))
      / (exponent.where(species_count == 2).min("exponent") - step - 1)).sel(mortality_x=slice(0.2, 0.84)).values)
      for extreme, step in [(np.max, 0), (np.min, 0.002)]))
    above: 0
    below: 1
    note: >-
      This uses only the printed formulas and the steady states. The printed value of Z₀ cannot be
      tested in our copy, and nor can Eq. 19, for a weaker X, whose Z₀ varies along the edge.

  - name: gross2009-z0
    claim: The constant Z₀ in the critical exponent has a closed form in the resource's turnover r, its inflow c and the half-saturation constants kx and ky.
    where: Eqs. 20 and 22
    study: gross2009_fig_2
    paper: 220.9 where Y is weaker, by Eq. 22 in our copy
    quantity: the Z₀ that our critical exponent implies where X has a mortality of 0.7
    measure: >-
      ((10 / 9.5 - 0.7) / 0.2)
      ** (1 / (critical_exponent.sel(mortality_x=0.7, method="nearest")[0] - 1))
    untestable: >-
      The formulas for Z₀ in our copy of the manuscript do not satisfy the paper's Eq. 18, and we
      cannot tell a misprint from a fault of the copy.
    note: Where Y is weaker, Eq. 18 gives Z₀ = r (c − ky) (kx + ky) / (2 ky).

  - name: gross2009-fig-2-width
    claim: In the example, the range of X's mortality that allows coexistence as the exponent nears 1 is about twice the nonlinear mortality of 0.2.
    where: Section 4, Fig. 2
    study: gross2009_fig_4
    paper: "0.4"
    quantity: the width of the range at an exponent of 1.0001
    measure: (mortality_x_max - mortality_x_min).sel(density_threshold=0)[0]
    rule: about

  - name: gross2009-fig-2-centre
    claim: In the example, the range of X's mortality that allows coexistence is not centred on Y's mortality of 1, because X has the better uptake.
    where: Section 4, Fig. 2
    study: gross2009_fig_4
    paper: off centre
    quantity: the middle of the range at an exponent of 1.0001 (off centre means by over 1%)
    measure: (mortality_x_max + mortality_x_min).sel(density_threshold=0)[0] / 2
    above: 1.01

  - name: gross2009-fig-2-asymmetry
    claim: At larger exponents the region of coexistence is lopsided, since X's mortality cannot pass its highest growth rate.
    where: Section 4, Fig. 2
    study: gross2009_fig_4
    paper: asymmetric
    quantity: the rise of the region's upper edge over the fall of its lower one, for exponents from 1.0001 to 1.3 (lopsided means by over 10%)
    measure: >-
      -(change(mortality_x_max, "exponent") / change(mortality_x_min, "exponent"))
      .sel(density_threshold=0)
    above: 0
    below: 0.9

  - name: gross2009-order-one
    claim: The stronger competitor has a density of roughly the order of one.
    where: Section 5
    study: gross2009_fig_3
    paper: "1"
    quantity: the median density of the commoner species in Fig. 3
    measure: 10 ** log10_density.max("species").median()
    rule: order
    readings:
      - reading: It is enough that the density comes that low somewhere in Fig. 3.
        measure: 10 ** log10_density.max("species").min()
    note: >-
      The paper's own parameters supply the resource at a rate of up to 60, which feeds some tens of
      consumers. The remark only serves to motivate the cut-offs, which it takes as absolute
      densities, as we do. No result depends on it.

  - name: gross2009-fig-3-rare
    claim: The weaker competitor becomes vanishingly rare as the exponent of mortality nears 1.
    where: Fig. 3
    study: gross2009_fig_3
    paper: a density below 10⁻³⁰
    quantity: the weaker competitor's log₁₀ density at an exponent of 1.0005, as a median over the mortalities at which it persists
    measure: >-
      log10_density.where(log10_density > -np.inf)
      .min("species", skipna=False).isel(exponent=0).median()
    below: -30

  - name: gross2009-cut-off-closes
    claim: With a cut-off of density, the range of mortalities that allows coexistence does close as the exponent nears 1.
    where: Section 5, Fig. 3
    study: gross2009_fig_4
    paper: tends to zero
    quantity: the width of the range at an exponent of 1.0001 with the cut-off 10⁻³, as a share of the 0.4 that is left without one
    measure: (mortality_x_max - mortality_x_min).sel(density_threshold=1e-3)[0] / 0.4
    above: 0
    below: 0.01

  - name: gross2009-substantial-range
    claim: Even an exponent of 1.05 leaves a substantial range of mortalities that allows coexistence.
    where: Section 5
    study: gross2009_fig_4
    paper: substantial
    quantity: the width of the range with the cut-off 10⁻³ (we take substantial to mean over a tenth of Y's mortality of 1)
    measure: >-
      (mortality_x_max - mortality_x_min).sel(density_threshold=1e-3, exponent=1.05, method="nearest")
    above: 0.1

  - name: gross2009-fig-4-size-matters
    claim: At an exponent of 1.05 the size of the system matters strongly for coexistence.
    where: Fig. 4
    study: gross2009_fig_4
    paper: a strong effect
    quantity: the share of the range of mortalities that is lost as the cut-off of density rises from 10⁻³⁰ to 10⁻³ (we take strong to mean over a quarter)
    measure: >-
      -np.expm1(change(np.log(mortality_x_max - mortality_x_min)
      .sel(density_threshold=[1e-30, 1e-3]), "density_threshold")).sel(exponent=1.05, method="nearest")
    above: 0.25

  - name: gross2009-fig-4-size-fades
    claim: With strongly density-dependent mortality, say an exponent above 1.2, the size of the system is unimportant.
    where: Fig. 4
    study: gross2009_fig_4
    paper: unimportant
    quantity: the largest share of the range of mortalities that is lost as the cut-off of density rises from 10⁻³⁰ to 10⁻³, for exponents from 1.2 to 1.3 (we take unimportant to mean under a tenth)
    measure: >-
      -np.expm1(change(np.log(mortality_x_max - mortality_x_min)
      .sel(density_threshold=[1e-30, 1e-3]), "density_threshold")).sel(exponent=slice(1.2, None)).min()
    below: 0.1
    unstated: The paper offers 1.2 only as an example, and does not say how small an effect is unimportant.
    readings:
      - reading: The claim is meant for an exponent well above 1.2, such as 1.3.
        measure: >-
          -np.expm1(change(np.log(mortality_x_max - mortality_x_min)
          .sel(density_threshold=[1e-30, 1e-3]), "density_threshold")).isel(exponent=-1)
    note: The effect fades smoothly as the exponent rises, so where it stops mattering is a matter of degree.
