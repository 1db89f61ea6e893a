publication: Barabás & Meszéna 2009
claims:
  - name: barabas2009-eq-5
    claim: Without a perturbation, a continuum of phenotypes coexists with a Gaussian density.
    where: Eq. 5
    study: barabas2009_peak_width
    paper: follows Eq. 5
    # The total is ω/σ, the variance is ω² − σ² = 0.0836, and the grid's step is 0.002.
    quantity: the larger relative gap between our equilibrium and Eq. 5, in the total density and in the second moment of the trait (equal means within 1%)
    measure: >-
      np.max([abs((density * phenotype**k).sum("phenotype").sel(epsilon=0, peak_width=0.12) / exact - 1)
      for k, exact in [(0, 3.75), (2, 3.75 * 0.0836)]])
    below: 0.01
    readings:
      - reading: The printed density balances the capacity, to within 1% of its central value, at every trait.
        measure: >-
          abs(np.convolve(0.002 / 0.08 * 0.3 * np.exp(-phenotype**2 / (2 * 0.0836)) / np.sqrt(2 * pi * 0.0836),
          np.exp(-phenotype**2 / (2 * 0.08**2)), "same")
          - carrying_capacity.sel(epsilon=0, peak_width=0.12).squeeze()).max()
    note: >-
      Rounding decides which phenotypes of a continuum hold the density, so we compare moments, which
      it does not move. The clumps put the cumulative density up to 5% of the total away from Eq. 5.

  - name: barabas2009-euler
    claim: An Euler run with steps of 1.6 and an extinction threshold of 10⁻⁶ gives the equilibrium's spacing at the spike, once the first few species have formed.
    where: Sections 2 to 4
    study: barabas2009_euler
    paper: the threshold does not affect the results
    quantity: the largest relative gap between the run and the exact equilibrium, which has no threshold, in the distance from the spike to the next peak of density, for perturbations from 10⁻³ to 0.1 (equal means within 10%)
    measure: >-
      abs(phenotype.where((phenotype > 0) & (density > density.shift(phenotype=1)) & (density > density.shift(phenotype=-1)))
      .min("phenotype").sel({"method": "euler"}) / spacing.sel({"method": "exact"}) - 1).max(skipna=False)
    below: 0.1
    note: >-
      Our runs take 250,000 steps, where the paper's took millions, which is too few for
      weaker perturbations: at 10⁻⁴ the distance is still 5% short. The step is unstable where the capacity exceeds 1.25, as it does at a central spike
      stronger than 0.25.

  - name: barabas2009-fig-1-intercept
    claim: With a central spike, the number of species fits α − β ln ε in the perturbation ε, with α = 11.5 ± 0.2.
    where: Fig. 1
    study: barabas2009_fig_1
    paper: "11.5"
    paper_error: 0.2
    quantity: the intercept α, fitted over ε from 10⁻⁶ to 1 (the paper gives no range)
    measure: law_intercept
    error: law_intercept_error
    rule: about
    readings:
      - reading: The fit runs over ε from 10⁻⁵, the weakest that the paper names, to 1.
        measure: from_1e_5_intercept
        error: from_1e_5_intercept_error
      - reading: The fit runs over ε from 10⁻³ to 1.
        measure: from_1e_3_intercept
        error: from_1e_3_intercept_error

  - name: barabas2009-fig-1-slope
    claim: With a central spike, the number of species fits α − β ln ε in the perturbation ε, with β = 1.08 ± 0.03.
    where: Fig. 1
    study: barabas2009_fig_1
    paper: "1.08"
    paper_error: 0.03
    quantity: the slope β, fitted over ε from 10⁻⁶ to 1 (the paper gives no range)
    measure: -law_slope
    error: law_slope_error
    rule: about
    readings:
      - reading: The fit runs over ε from 10⁻⁵, the weakest that the paper names, to 1.
        measure: -from_1e_5_slope
        error: from_1e_5_slope_error
      - reading: The fit runs over ε from 10⁻³ to 1.
        measure: -from_1e_3_slope
        error: from_1e_3_slope_error
    note: &agrees Our number and the paper's agree within twice their joined error, but that is too wide to confirm it to 10%.

  - name: barabas2009-law-fits
    claim: With a central spike, a straight line in the logarithm of the perturbation fits the number of species very well.
    where: Eq. 9, Fig. 1
    study: barabas2009_fig_1
    paper: a very good fit
    quantity: the share of the variance that the line explains, for perturbations from 10⁻⁶ to 1 (very well means over 95%)
    measure: xr.corr(species_count_spacing, np.log(epsilon), "epsilon") ** 2
    above: 0.95

  - name: barabas2009-law-is-linear
    claim: The number of species is a linear function of the logarithm of the perturbation ε.
    where: Abstract and Section 4
    study: species_packing_limit
    paper: one slope
    quantity: the slope for ε from 10⁻⁵, the weakest that the paper names, to 10⁻³, over the slope for ε from 0.01 to 1, with a central spike on the paper's grid (one slope means within 10%)
    measure: (slope(species_count_spacing, np.log(epsilon.sel(epsilon=slice(1e-5, 1e-3)))) / strong_slope).sel(phenotypes=1001)
    above: 0.9
    below: 1.1
    readings:
      - reading: The law is meant for a vanishing perturbation, so the first slope is taken for ε from 10⁻⁸ to 10⁻⁶.
        measure: (weak_slope / strong_slope).sel(phenotypes=1001)
      - reading: The law is meant only for ε from 10⁻³ to 1, so the weakest decade of these is compared with the strongest.
        measure: >-
          (slope(species_count_spacing, np.log(epsilon.sel(epsilon=slice(1e-3, 1e-2))))
          / slope(species_count_spacing, np.log(epsilon.sel(epsilon=slice(0.1, 1))))).sel(phenotypes=1001)
    finding:
      title: The logarithmic law of species packing bends
      figure: species_packing_limit
      says: >-
        Barabás & Meszéna 2009 find that the number of species grows linearly with the logarithm of a
        shrinking perturbation. The line is a good fit, but exact equilibria show its slope halving
        over eight decades, and it is the square of the number that stays nearly straight.
    note: >-
      The paper offers the law as an observation without a theory, and as a fit it is good. But it
      bends, and a finer grid bends it just as much, so the fitted numbers depend on the range of ε.
      The square of the number is nearly linear in ln ε, as the Gaussian kernel's damping of fine
      patterns suggests. The paper's conclusion about limiting similarity is not affected.

  - name: barabas2009-keeps-growing
    claim: The number of species keeps growing as the perturbation weakens.
    where: Text after Eq. 9
    study: species_packing_limit
    paper: grows throughout
    quantity: the least gain in the number of species over a step down in the perturbation, from 1 to 10⁻⁸, with 10,001 phenotypes
    measure: (-species_count_spacing.sel(phenotypes=10001).diff("epsilon")).min(skipna=False)
    above: 0

  - name: barabas2009-spacing-estimate
    claim: For weak perturbations, the spacing at the spike gives the number of species as well as a count does.
    where: Text after Eq. 9
    study: barabas2009_fig_1
    paper: equal numbers
    quantity: the estimate from the spacing over the count, at a perturbation of 10⁻⁶ (equal means within 10%)
    measure: (species_count_spacing / species_count).sel(epsilon=1e-6)
    above: 0.9
    below: 1.1
    note: >-
      Under a strong spike the estimate is too low, since species stand closer together away from
      it. Figs. 1 to 3 use the estimate throughout, as the paper does.

  - name: barabas2009-fig-2-intercept
    claim: With a narrow Gaussian peak, the number of species fits α − β ln ε in the perturbation ε, with α = 11.5 ± 0.2.
    where: Fig. 2
    study: barabas2009_fig_2
    paper: "11.5"
    paper_error: 0.2
    quantity: the intercept α, fitted over ε from 10⁻⁶ to 1 (the paper gives no range)
    measure: law_intercept
    error: law_intercept_error
    rule: about
    readings:
      - reading: The fit runs over ε from 10⁻⁵, the weakest that the paper names, to 1.
        measure: from_1e_5_intercept
        error: from_1e_5_intercept_error
      - reading: The fit runs over ε from 10⁻³ to 1.
        measure: from_1e_3_intercept
        error: from_1e_3_intercept_error

  - name: barabas2009-fig-2-slope
    claim: With a narrow Gaussian peak, the number of species fits α − β ln ε in the perturbation ε, with β = 1.08 ± 0.03.
    where: Fig. 2
    study: barabas2009_fig_2
    paper: "1.08"
    paper_error: 0.03
    quantity: the slope β, fitted over ε from 10⁻⁶ to 1 (the paper gives no range)
    measure: -law_slope
    error: law_slope_error
    rule: about
    readings:
      - reading: The fit runs over ε from 10⁻⁵, the weakest that the paper names, to 1.
        measure: -from_1e_5_slope
        error: from_1e_5_slope_error
      - reading: The fit runs over ε from 10⁻³ to 1.
        measure: -from_1e_3_slope
        error: from_1e_3_slope_error
    note: *agrees

  - name: barabas2009-eq-11
    claim: Under a peak wider than the competition kernel, a continuum of phenotypes coexists with a density that is the sum of two Gaussians.
    where: Eq. 11
    study: barabas2009_peak_width
    paper: follows Eq. 11
    # One Gaussian for each width w, with the total w/σ and the variance v = w² − σ².
    quantity: the larger relative gap between our equilibrium and Eq. 11, in the total density and in the second moment of the trait, for a peak of width 0.12 and height 1 (equal means within 1%)
    measure: >-
      np.max([abs((density * phenotype**k).sum("phenotype").sel(epsilon=1, peak_width=0.12) / exact - 1)
      for k, exact in [(0, 3.75 + 1.5), (2, 3.75 * 0.0836 + 1.5 * 0.008)]])
    below: 0.01
    readings:
      - reading: The printed density balances the capacity, to within 1% of its central value, at every trait.
        measure: >-
          abs(np.convolve(0.002 / 0.08 * sum(w * np.exp(-phenotype**2 / (2 * v)) / np.sqrt(2 * pi * v)
          for w, v in [(0.3, 0.0836), (0.12, 0.008)]),
          np.exp(-phenotype**2 / (2 * 0.08**2)), "same")
          - carrying_capacity.sel(epsilon=1, peak_width=0.12).squeeze()).max() / 2
    note: >-
      Rounding decides which phenotypes of a continuum hold the density, so we compare moments, which
      it does not move. The clumps put the cumulative density up to 5% of the total away from Eq. 11.

  - name: barabas2009-narrow-peaks
    claim: Any peak narrower than the competition kernel seems to act like a spike.
    where: Text after Eq. 11
    study: barabas2009_peak_width
    paper: as many species as with a spike
    quantity: the number of species, from the spacing, under a peak of width 0.07, just under the kernel's 0.08, over that under a spike, both of height 0.1 (as many means within 10%)
    measure: species_count_spacing.sel(epsilon=0.1, peak_width=0.07) / barabas2009_fig_1.species_count_spacing.sel(epsilon=0.1)
    above: 0.9
    below: 1.1
    readings:
      - reading: The species are counted one by one.
        measure: species_count.sel(epsilon=0.1, peak_width=0.07) / barabas2009_fig_1.species_count.sel(epsilon=0.1)
      - reading: The peak and the spike have a height of 1.
        measure: species_count_spacing.sel(epsilon=1, peak_width=0.07) / barabas2009_fig_1.species_count_spacing.sel(epsilon=1)
    note: >-
      The paper offers this as an impression that it did not study in detail. The continuum does
      break up under any such peak, and one of width 0.05 or less acts like a spike. But the species
      pack more tightly as its width nears the kernel's.

  - name: barabas2009-fig-3-intercept
    claim: With a spike at the trait −0.5, the number of species fits α − β ln ε in the perturbation ε, with α = 8.9 ± 0.2.
    where: Fig. 3
    study: barabas2009_fig_3
    paper: "8.9"
    paper_error: 0.2
    quantity: the intercept α, fitted over ε from 10⁻⁶ to 1 (the paper gives no range)
    measure: law_intercept
    error: law_intercept_error
    rule: about
    readings:
      - reading: The fit runs over ε from 10⁻⁵, the weakest that the paper names, to 1.
        measure: from_1e_5_intercept
        error: from_1e_5_intercept_error
      - reading: The fit runs over ε from 10⁻³ to 1.
        measure: from_1e_3_intercept
        error: from_1e_3_intercept_error
    note: *agrees

  - name: barabas2009-fig-3-slope
    claim: With a spike at the trait −0.5, the number of species fits α − β ln ε in the perturbation ε, with β = 1.20 ± 0.03.
    where: Fig. 3
    study: barabas2009_fig_3
    paper: "1.20"
    paper_error: 0.03
    quantity: the slope β, fitted over ε from 10⁻⁶ to 1 (the paper gives no range)
    measure: -law_slope
    error: law_slope_error
    rule: about
    readings:
      - reading: The fit runs over ε from 10⁻⁵, the weakest that the paper names, to 1.
        measure: -from_1e_5_slope
        error: from_1e_5_slope_error
      - reading: The fit runs over ε from 10⁻³ to 1.
        measure: -from_1e_3_slope
        error: from_1e_3_slope_error
    note: *agrees

  - name: barabas2009-fig-4-intercept
    claim: With spikes at the traits ±0.2, the number of species fits α − β ln ε in the perturbation ε, with α = 15.86 ± 0.19.
    where: Fig. 4
    study: barabas2009_fig_4
    paper: "15.86"
    paper_error: 0.19
    quantity: the intercept α, fitted over ε from 10⁻⁶ to 1 (the paper gives no range)
    measure: law_intercept
    error: law_intercept_error
    rule: about
    readings:
      - reading: The fit runs over ε from 10⁻⁵, the weakest that the paper names, to 1.
        measure: from_1e_5_intercept
        error: from_1e_5_intercept_error
      - reading: The fit runs over ε from 10⁻³ to 1.
        measure: from_1e_3_intercept
        error: from_1e_3_intercept_error

  - name: barabas2009-fig-4-slope
    claim: With spikes at the traits ±0.2, the number of species fits α − β ln ε in the perturbation ε, with β = 0.738 ± 0.027.
    where: Fig. 4
    study: barabas2009_fig_4
    paper: "0.738"
    paper_error: 0.027
    quantity: the slope β, fitted over ε from 10⁻⁶ to 1 (the paper gives no range)
    measure: -law_slope
    error: law_slope_error
    rule: about
    readings:
      - reading: The fit runs over ε from 10⁻⁵, the weakest that the paper names, to 1.
        measure: -from_1e_5_slope
        error: from_1e_5_slope_error
      - reading: The fit runs over ε from 10⁻³ to 1.
        measure: -from_1e_3_slope
        error: from_1e_3_slope_error
    note: *agrees

  - name: barabas2009-fig-5-intercept
    claim: With a fractal perturbation, the number of species fits α − β ln ε in the perturbation ε, with α = 18.6 ± 0.9.
    where: Fig. 5
    study: barabas2009_fig_5
    paper: "18.6"
    paper_error: 0.9
    quantity: the intercept α for each draw of the fractal's phases, fitted over ε from 10⁻⁶ to 1
    measure: law_intercept
    rule: one_run
    unstated: &fractal The paper states neither the range of ε in its fits nor the centre of its fractal.
    readings:
      - reading: &short_range The fit runs over ε from 10⁻³ to 1, a range that we chose after seeing the results.
        measure: from_1e_3_intercept
    note: &levels_off >-
      Our count levels off at weak ε, so the fit depends strongly on its range. The paper has one
      draw of the phases.

  - name: barabas2009-fig-5-slope
    same_as: barabas2009-fig-5-intercept
    claim: With a fractal perturbation, the number of species fits α − β ln ε in the perturbation ε, with β = 2.4 ± 0.1.
    where: Fig. 5
    study: barabas2009_fig_5
    paper: "2.4"
    paper_error: 0.1
    quantity: the slope β for each draw of the fractal's phases, fitted over ε from 10⁻⁶ to 1
    measure: -law_slope
    rule: one_run
    unstated: *fractal
    readings:
      - reading: *short_range
        measure: -from_1e_3_slope
    note: *levels_off

  - name: barabas2009-fig-6-comb
    claim: A weak comb of spikes leaves more species at equilibrium than a strong one.
    where: Fig. 6
    study: barabas2009_fig_6
    paper: extra species
    quantity: the number of species under a comb of height 10⁻⁵, less that under one of height 0.1
    measure: species_count.sel(epsilon=1e-5) - species_count.sel(epsilon=0.1)
    above: 0

  - name: barabas2009-niche-width
    claim: For perturbations of 0.1 and above, the distance between species is of the order of the niche width 2σ.
    where: Abstract and Section 4
    study: barabas2009_fig_7
    paper: one order of magnitude for both
    quantity: the largest factor between the niche width and the mean spacing at the centre, over the spike and the fractal, all widths, and perturbations from 0.1 to 1 (one order means within a factor of 3)
    measure: np.exp(abs(np.log(mean(spacing) / (2 * competition_width))).sel(epsilon=slice(0.1, 1)).max(skipna=False))
    below: 3
    readings:
      - reading: The distance is the length of the axis over the fitted number of species at a perturbation of 1, as in Fig. 7.
        measure: >-
          np.max([np.exp(abs(np.log(mean(1 / alpha.sel(perturbation=kind)) / competition_width))).max(skipna=False)
          for kind, alpha in [("spike", spacing_law_intercept), ("fractal", count_law_intercept)]])
    note: >-
      The paper gives no bound. The factor of 3 is the one that we allow every order of magnitude,
      and the fractal comes close to it.

  - name: barabas2009-fig-7-spike-intercept
    claim: With a spike, the distance between species fits γ + δσ in the competition width σ, with γ = 0.002 ± 0.002.
    where: Fig. 7, left
    study: barabas2009_fig_7
    paper: "0.002"
    paper_error: 0.002
    quantity: the intercept γ, fitted over σ from 0.03 to 0.12 to distances that come from perturbations of 10⁻⁶ to 1 (the paper gives no ranges)
    measure: np.polyfit(competition_width, 2 / spacing_law_intercept.sel(perturbation="spike").isel(replicate=0), 1)[1]
    error: np.polyfit(competition_width, 2 / spacing_law_intercept.sel(perturbation="spike").isel(replicate=0), 1, cov=True)[1][1, 1] ** 0.5
    rule: about
    note: *agrees

  - name: barabas2009-fig-7-fractal-intercept
    same_as: barabas2009-fig-5-intercept
    claim: With a fractal perturbation, the distance between species fits γ + δσ in the competition width σ, with γ = 0.000 ± 0.003.
    where: Fig. 7, right
    study: barabas2009_fig_7
    paper: "0.000"
    paper_error: 0.003
    quantity: the intercept γ for each draw of the fractal's phases, fitted over σ from 0.03 to 0.12 to distances that come from perturbations ε of 10⁻⁶ to 1
    measure: intercept(2 / count_law_intercept.sel(perturbation="fractal"), competition_width)
    rule: one_run
    unstated: *fractal
    readings:
      - reading: *short_range
        measure: intercept(2 / count_from_1e_3_intercept.sel(perturbation="fractal"), competition_width)
    note: The distance is 2 over the intercept of Fig. 5's fit, which depends strongly on the range of ε. Our draws give a γ slightly below zero over both ranges.

  - name: barabas2009-fig-7-spike-slope
    claim: With a spike, the distance between species fits γ + δσ in the competition width σ, with δ = 2.13 ± 0.02.
    where: Fig. 7, left
    study: barabas2009_fig_7
    paper: "2.13"
    paper_error: 0.02
    quantity: the slope δ, fitted over σ from 0.03 to 0.12 to distances that come from perturbations of 10⁻⁶ to 1 (the paper gives no ranges)
    measure: np.polyfit(competition_width, 2 / spacing_law_intercept.sel(perturbation="spike").isel(replicate=0), 1)[0]
    error: np.polyfit(competition_width, 2 / spacing_law_intercept.sel(perturbation="spike").isel(replicate=0), 1, cov=True)[1][0, 0] ** 0.5
    rule: about

  - name: barabas2009-fig-7-fractal-slope
    same_as: barabas2009-fig-5-intercept
    claim: With a fractal perturbation, the distance between species fits γ + δσ in the competition width σ, with δ = 1.30 ± 0.05.
    where: Fig. 7, right
    study: barabas2009_fig_7
    paper: "1.30"
    paper_error: 0.05
    quantity: the slope δ for each draw of the fractal's phases, fitted over σ from 0.03 to 0.12 to distances that come from perturbations ε of 10⁻⁶ to 1
    measure: slope(2 / count_law_intercept.sel(perturbation="fractal"), competition_width)
    rule: one_run
    unstated: *fractal
    readings:
      - reading: *short_range
        measure: slope(2 / count_from_1e_3_intercept.sel(perturbation="fractal"), competition_width)
    note: The distance is 2 over the intercept of Fig. 5's fit, which depends strongly on the range of ε.

  - name: barabas2009-fractal-packs-denser
    claim: Species pack more densely under the fractal than under a spike.
    where: Text on Fig. 7
    study: barabas2009_fig_7
    paper: a smaller distance for each unit of competition width
    quantity: the slope of the distance against the competition width under the fractal, over that under the spike
    measure: np.polyfit(competition_width, mean(2 / count_law_intercept.sel(perturbation="fractal")), 1)[0] / np.polyfit(competition_width, mean(2 / spacing_law_intercept.sel(perturbation="spike")), 1)[0]
    above: 0
    below: 1
