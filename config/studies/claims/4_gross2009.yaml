publication: Gross, Edwards & Feudel 2009
claims:
  - claim: With linear mortality, only one of two consumers persists on one resource.
    where: Section 2.1
    study: gross2009_fig_1
    paper: "1"
    quantity: most species at p = 1, over all m
    measure: species_count.sel(exponent=1).max(skipna=False)
    rule: digits

  - claim: Any nonlinear mortality lets species with similar mortalities coexist.
    where: Eq. 14
    study: gross2009_fig_1
    paper: a finite interval around δ = 0
    quantity: least distance from δ = 0 to an end of the interval, over all m > 0 and p > 1
    measure: >-
      np.minimum(1 - mortality_x_min, mortality_x_max - 1)
      .drop_sel(exponent=1, nonlinear_mortality=0).min(skipna=False)
    above: 0

  - claim: The two species coexist at a stable steady state.
    where: Section 3.1
    study: gross2009_fig_2
    paper: stable over a large region
    quantity: largest eigenvalue at any point of Fig. 2 with both species
    measure: leading_eigenvalue.where(species_count == 2).max()
    below: 0

  - claim: The range of coexistence closes in proportion to m.
    where: Section 3.2, Fig. 1
    study: gross2009_fig_1
    paper: "1"
    quantity: power of m in the width of the range, for m from 0.005 to 0.05 at p = 1.2
    measure: >-
      slope(np.log(mortality_x_max - mortality_x_min).sel(exponent=1.2),
      np.log(nonlinear_mortality[1:11]))
    rule: about
    note: >-
      Fig. 1 is a sketch in the paper. We compute it from Eq. 17, for species with the same uptake.

  - claim: The range narrows as p falls.
    where: Fig. 1
    study: gross2009_fig_1
    paper: narrows
    quantity: least change of its width for a step up in p, at m = 0.2
    measure: >-
      (mortality_x_max - mortality_x_min).sel(nonlinear_mortality=0.2)
      .diff("exponent").min(skipna=False)
    above: 0

  - claim: As p → 1 the range stays open, and tends to −m < δ < m.
    where: Eq. 16
    study: gross2009_fig_1
    paper: δ = ±m
    quantity: largest relative gap between an end of the range and ±m, at p = 1.001
    measure: >-
      np.maximum(abs((1 - mortality_x_min) / nonlinear_mortality - 1),
      abs((mortality_x_max - 1) / nonlinear_mortality - 1))
      .isel(exponent=1).drop_sel(nonlinear_mortality=0).max(skipna=False)
    below: 0.01

  - claim: Coexistence begins at the critical exponent 1 + ln Z₁ / ln Z₀.
    where: Eqs. 19 and 21, Fig. 2
    study: gross2009_fig_2
    paper: the edge of the region
    quantity: points of Fig. 2 at which the steady state contradicts the formula
    measure: ((species_count == 2) != (exponent > critical_exponent)).sum()
    below: 1
    note: Z₀ and Z₁ are derived from Eq. 18.

  - claim: Z₀ has a closed form in r, c and the half-saturation constants.
    where: Eqs. 20 and 22
    study: gross2009_fig_2
    paper: 220.9 where Y is weaker, by Eq. 22 in our copy
    quantity: the Z₀ that our critical exponent implies at d = 0.7
    measure: >-
      ((10 / 9.5 - 0.7) / 0.2)
      ** (1 / (critical_exponent.sel(mortality_x=0.7, method="nearest")[0] - 1))
    untestable: >-
      The formulas for Z₀ in our copy of the manuscript do not satisfy the paper's Eq. 18, and we
      cannot tell a misprint from a fault of the copy.
    note: Where Y is weaker, Eq. 18 gives Z₀ = r (c − ky) (kx + ky) / (2 ky).

  - claim: In the example, the range of d that is left as p → 1 is about 2m wide.
    where: Section 4, Fig. 2
    study: gross2009_fig_4
    paper: "0.4"
    quantity: width of the range at p = 1.0001
    measure: (mortality_x_max - mortality_x_min).sel(density_threshold=0)[0]
    rule: about

  - claim: That range is not centred on d = 1, because X has the better uptake.
    where: Section 4, Fig. 2
    study: gross2009_fig_4
    paper: off centre
    quantity: middle of the range at p = 1.0001
    measure: (mortality_x_max + mortality_x_min).sel(density_threshold=0)[0] / 2
    above: 1.01

  - claim: At larger p the region is lopsided, since d cannot pass the highest growth rate.
    where: Section 4, Fig. 2
    study: gross2009_fig_4
    paper: asymmetric
    quantity: rise of the upper edge over the fall of the lower one, from p = 1.0001 to 1.3
    measure: >-
      -(change(mortality_x_max, "exponent") / change(mortality_x_min, "exponent"))
      .sel(density_threshold=0)
    above: 0
    below: 0.9

  - claim: The stronger competitor has a density of order one.
    where: Section 5
    study: gross2009_fig_3
    paper: "1"
    quantity: median density of the commoner species in Fig. 3
    measure: 10 ** log10_density.max("species").median()
    rule: order
    note: >-
      The paper's own parameters supply the resource at up to r c = 60, which feeds some tens of
      consumers. The remark only serves to motivate the cut-offs, which it takes as absolute
      densities, as we do.

  - claim: The weaker competitor becomes vanishingly rare as p → 1.
    where: Fig. 3
    study: gross2009_fig_3
    paper: below 10⁻³⁰ near p = 1
    quantity: median over d of its log₁₀ density at p = 1.0005, where it persists
    measure: >-
      log10_density.where(log10_density > -np.inf)
      .min("species", skipna=False).isel(exponent=0).median()
    below: -30

  - claim: With a cut-off of density, the range of coexistence does close as p → 1.
    where: Section 5, Fig. 3
    study: gross2009_fig_4
    paper: tends to zero
    quantity: width of the range at p = 1.0001 with the cut-off 10⁻³, as a share of 2m
    measure: (mortality_x_max - mortality_x_min).sel(density_threshold=1e-3)[0] / 0.4
    above: 0
    below: 0.01

  - claim: Even p = 1.05 leaves a substantial range of d.
    where: Section 5
    study: gross2009_fig_4
    paper: substantial
    quantity: width of the range with the cut-off 10⁻³, where the mortality of Y is 1
    measure: >-
      (mortality_x_max - mortality_x_min).sel(density_threshold=1e-3, exponent=1.05, method="nearest")
    above: 0.1

  - claim: At p = 1.05 the size of the system matters strongly.
    where: Fig. 4
    study: gross2009_fig_4
    paper: a strong effect
    quantity: share of the range that is lost as the cut-off rises from 10⁻³⁰ to 10⁻³
    measure: >-
      -np.expm1(change(np.log(mortality_x_max - mortality_x_min)
      .sel(density_threshold=[1e-30, 1e-3]), "density_threshold")).sel(exponent=1.05, method="nearest")
    above: 0.25

  - claim: Beyond about p = 1.2 the size of the system is unimportant.
    where: Fig. 4
    study: gross2009_fig_4
    paper: unimportant
    quantity: largest share of the range that is lost in the same way, for p from 1.2 to 1.3
    measure: >-
      -np.expm1(change(np.log(mortality_x_max - mortality_x_min)
      .sel(density_threshold=[1e-30, 1e-3]), "density_threshold")).sel(exponent=slice(1.2, None)).min()
    below: 0.1
    note: >-
      The effect fades smoothly with p, and is just above our bound at p = 1.2. The paper offers
      that value loosely, so this is a matter of degree.
