publication: Barabás & Meszéna 2009
claims:
  - claim: Without a perturbation, a continuum coexists with the Gaussian density of Eq. 5.
    where: Eq. 5
    study: barabas2009_peak_width
    paper: follows Eq. 5
    # The grid's step is 0.002, and ω² − σ² = 0.0836.
    quantity: the largest gap between our cumulative density and that of Eq. 5, as a share of the total (5% allows for clumps made by rounding)
    measure: (abs((density - 0.002 * 0.3 / 0.08 * np.exp(-phenotype**2 / (2 * 0.0836)) / np.sqrt(2 * pi * 0.0836)).cumsum("phenotype")).max("phenotype") / total_density).sel(epsilon=0, peak_width=0.12)
    below: 0.05

  - claim: Euler steps of 1.6 reach the equilibria, and the extinction threshold does not affect them.
    where: Sections 2 and 4
    study: barabas2009_fig_1
    paper: no effect
    untestable: The paper stopped each run by eye, and gives neither the runs' lengths nor their range of ε.
    note: >-
      We solve for the equilibria exactly. A step of 1.6 is unstable where the capacity exceeds 1.25,
      as it does at a central spike with ε above 0.25. A high enough threshold removes for good
      a rare phenotype that belongs to the equilibrium.

  - claim: With a central spike, the number of species fits m = α − β ln ε with α = 11.5 ± 0.2.
    where: Fig. 1
    study: barabas2009_fig_1
    paper: "11.5"
    quantity: α, fitted over ε from 10⁻⁶ to 1 (the paper gives no range)
    measure: law_intercept
    error: law_intercept_error
    rule: about

  - claim: With a central spike, β is 1.08 ± 0.03.
    where: Fig. 1
    study: barabas2009_fig_1
    paper: "1.08"
    quantity: β of the same fit
    measure: -law_slope
    error: law_slope_error
    rule: about

  - claim: The number of species is linear in ln ε, however weak the perturbation.
    where: Eq. 9 and Section 4
    study: species_packing_limit
    paper: one slope
    quantity: β for ε from 10⁻⁸ to 10⁻⁶ over β for ε from 0.01 to 1, on the paper's grid (one slope means within 10%)
    measure: (weak_slope / strong_slope).sel(phenotypes=1001)
    error: (weak_slope / strong_slope * np.hypot(weak_slope_error / weak_slope, strong_slope_error / strong_slope)).sel(phenotypes=1001)
    above: 0.9
    below: 1.1
    note: >-
      The law is a good local fit, but it bends, and a finer grid bends it just as much. The square
      of m is nearly linear in ln ε, as the Gaussian kernel's damping of fine patterns suggests. So
      α and β depend on the range of ε.

  - claim: The number of species keeps growing as the perturbation weakens.
    where: Text after Eq. 9
    study: species_packing_limit
    paper: grows throughout
    quantity: the smallest gain in m over a step down in ε, from 1 to 10⁻⁸, on the finer grid
    measure: (-species_count_spacing.sel(phenotypes=10001).diff("epsilon")).min(skipna=False)
    above: 0

  - claim: For weak perturbations, the spacing at the spike gives the number of species as well as a count does.
    where: Text after Eq. 9
    study: barabas2009_fig_1
    paper: the same number
    quantity: the estimate from the spacing over the count, at ε = 10⁻⁶ (the same means within 10%)
    measure: (species_count_spacing / species_count).sel(epsilon=1e-6)
    above: 0.9
    below: 1.1
    note: >-
      Under a strong spike the estimate is too low, since species stand closer together away from
      it. Figs. 1 to 3 use the estimate throughout, as the paper does.

  - claim: With a narrow Gaussian peak, α is 11.5 ± 0.2.
    where: Fig. 2
    study: barabas2009_fig_2
    paper: "11.5"
    quantity: α, fitted over ε from 10⁻⁶ to 1 (the paper gives no range)
    measure: law_intercept
    error: law_intercept_error
    rule: about

  - claim: With a narrow Gaussian peak, β is 1.08 ± 0.03.
    where: Fig. 2
    study: barabas2009_fig_2
    paper: "1.08"
    quantity: β of the same fit
    measure: -law_slope
    error: law_slope_error
    rule: about

  - claim: Under a peak wider than the competition kernel, a continuum coexists with the density of Eq. 11.
    where: Eq. 11
    study: barabas2009_peak_width
    paper: follows Eq. 11
    # One Gaussian for each width w, with the variance v = w² − σ².
    quantity: the largest gap between the cumulative densities, as for Eq. 5, at ξ = 0.12 and ε = 1
    measure: (abs((density - 0.002 / 0.08 * sum(w * np.exp(-phenotype**2 / (2 * v)) / np.sqrt(2 * pi * v) for w, v in [(0.3, 0.0836), (0.12, 0.008)])).cumsum("phenotype")).max("phenotype") / total_density).sel(epsilon=1, peak_width=0.12)
    below: 0.05
    note: >-
      Rounding decides which phenotypes of a continuum hold the density. The gap reflects the size of
      those clumps, and varies a little with rounding.

  - claim: Any peak narrower than the competition kernel seems to act like a spike.
    where: Text after Eq. 11
    study: barabas2009_peak_width
    paper: the same number of species
    quantity: m at ξ = 0.07, just under σ, over m with a spike, at ε = 0.1 (the same means within 10%)
    measure: species_count_spacing.sel(epsilon=0.1, peak_width=0.07) / barabas2009_fig_1.species_count_spacing.sel(epsilon=0.1)
    above: 0.9
    below: 1.1
    note: >-
      The paper offers this as an impression that it did not study in detail. It holds for peaks well
      below σ, such as that of Fig. 2, but the species pack more tightly as ξ nears σ.

  - claim: With a spike at x = −0.5, α is 8.9 ± 0.2.
    where: Fig. 3
    study: barabas2009_fig_3
    paper: "8.9"
    quantity: α, fitted over ε from 10⁻⁶ to 1 (the paper gives no range)
    measure: law_intercept
    error: law_intercept_error
    rule: about

  - claim: With a spike at x = −0.5, β is 1.20 ± 0.03.
    where: Fig. 3
    study: barabas2009_fig_3
    paper: "1.20"
    quantity: β of the same fit
    measure: -law_slope
    error: law_slope_error
    rule: about

  - claim: With spikes at x = ±0.2, α is 15.86 ± 0.19.
    where: Fig. 4
    study: barabas2009_fig_4
    paper: "15.86"
    quantity: α, fitted over ε from 10⁻⁶ to 1 (the paper gives no range)
    measure: law_intercept
    error: law_intercept_error
    rule: about

  - claim: With spikes at x = ±0.2, β is 0.738 ± 0.027.
    where: Fig. 4
    study: barabas2009_fig_4
    paper: "0.738"
    quantity: β of the same fit
    measure: -law_slope
    error: law_slope_error
    rule: about

  - claim: With a fractal perturbation, α is 18.6 ± 0.9.
    where: Fig. 5
    study: barabas2009_fig_5
    paper: "18.6"
    quantity: α for each draw of the phases, fitted over ε from 10⁻⁶ to 1
    measure: law_intercept
    rule: one_run
    note: >-
      The cause is not known. The paper has one draw of the phases, and states neither the fractal's
      centre nor the range of ε. Our count levels off at weak ε, so a fit over stronger
      perturbations alone gives a lower α, though on average still above the paper's.

  - claim: With a fractal perturbation, β is 2.4 ± 0.1.
    where: Fig. 5
    study: barabas2009_fig_5
    paper: "2.4"
    quantity: β of the same fits
    measure: -law_slope
    rule: one_run
    note: >-
      The unstated range of ε is the likely cause. Our count levels off at weak ε, and a fit over
      ε ≥ 10⁻³ alone comes close to the paper's β.

  - claim: A weak comb of spikes leaves more species at equilibrium than a strong one.
    where: Fig. 6
    study: barabas2009_fig_6
    paper: extra species
    quantity: the number of species at ε = 10⁻⁵, less that at ε = 0.1
    measure: species_count.sel(epsilon=1e-5) - species_count.sel(epsilon=0.1)
    above: 0

  - claim: For ε of 0.1 and above, the distance between species is of the order of the niche width 2σ.
    where: Abstract and Section 4
    study: barabas2009_fig_7
    paper: the same order
    quantity: the largest factor between the mean spacing and 2σ, over both perturbations, all σ, and ε from 0.1 to 1 (the same order means within a factor of 3)
    measure: np.exp(abs(np.log(mean(spacing) / (2 * competition_width))).sel(epsilon=slice(0.1, 1)).max(skipna=False))
    below: 3

  - claim: With a spike, the distance 2/α fits γ + δσ with γ = 0.002 ± 0.002.
    where: Fig. 7, left
    study: barabas2009_fig_7
    paper: "0.002"
    quantity: γ, fitted over σ from 0.03 to 0.12 (the paper gives no range)
    measure: np.polyfit(competition_width, 2 / spacing_law_intercept.sel(perturbation="spike").isel(replicate=0), 1)[1]
    error: np.polyfit(competition_width, 2 / spacing_law_intercept.sel(perturbation="spike").isel(replicate=0), 1, cov=True)[1][1, 1] ** 0.5
    rule: about

  - claim: With a spike, δ is 2.13 ± 0.02.
    where: Fig. 7, left
    study: barabas2009_fig_7
    paper: "2.13"
    quantity: δ of the same fit
    measure: np.polyfit(competition_width, 2 / spacing_law_intercept.sel(perturbation="spike").isel(replicate=0), 1)[0]
    error: np.polyfit(competition_width, 2 / spacing_law_intercept.sel(perturbation="spike").isel(replicate=0), 1, cov=True)[1][0, 0] ** 0.5
    rule: about

  - claim: With a fractal perturbation, γ is 0.000 ± 0.003, so the distance is proportional to σ.
    where: Fig. 7, right
    study: barabas2009_fig_7
    paper: "0.000"
    quantity: γ for each draw of the phases
    measure: intercept(2 / count_law_intercept.sel(perturbation="fractal"), competition_width)
    rule: one_run
    note: >-
      The cause is not known. γ rests on the fractal's α, which differs too, and on ranges of ε and σ
      that the paper does not state.

  - claim: With a fractal perturbation, δ is 1.30 ± 0.05.
    where: Fig. 7, right
    study: barabas2009_fig_7
    paper: "1.30"
    quantity: δ of the same fits
    measure: slope(2 / count_law_intercept.sel(perturbation="fractal"), competition_width)
    rule: one_run
    note: The distance is 2/α, so our higher α for the fractal (Fig. 5) makes δ lower.

  - claim: Species pack more densely under the fractal than under a spike.
    where: Text on Fig. 7
    study: barabas2009_fig_7
    paper: a smaller δ
    quantity: δ for the fractal over δ for the spike
    measure: np.polyfit(competition_width, mean(2 / count_law_intercept.sel(perturbation="fractal")), 1)[0] / np.polyfit(competition_width, mean(2 / spacing_law_intercept.sel(perturbation="spike")), 1)[0]
    above: 0
    below: 1
