# Throughout, diversity "rises" with width if over one species is gained from w = 1 to 9, on average
# over the four numbers of founders, and "does not rise" if less than one is.
publication: Yamauchi & Miki 2009
claims:
  - claim: At niche width 1, an example run keeps 30 of 50 species.
    where: Fig. 2a
    study: yamauchi2009_survivors
    paper: "30"
    quantity: species left
    measure: species_count.sel(niche_width=1)
    rule: one_run

  - claim: At niche width 5, an example run keeps 42 of 50 species.
    where: Fig. 2b
    study: yamauchi2009_survivors
    paper: "42"
    quantity: species left
    measure: species_count.sel(niche_width=5)
    rule: one_run

  - claim: At niche width 9, an example run keeps 47 of 50 species.
    where: Fig. 2c
    study: yamauchi2009_survivors
    paper: "47"
    quantity: species left
    measure: species_count.sel(niche_width=9)
    rule: one_run
    note: >-
      At this width we lose hardly any species. The cause is not known. The paper is silent on the
      ends of the niche axis, and if offspring beyond them die, the mean comes closer to its run.
      Its caption also points to Fig. 3b, which has no inheritance, and there we keep fewer species.

  - claim: Without inheritance, width raises diversity under the rectangular kernel if α₁ ≥ α₂.
    where: Fig. 3a
    study: yamauchi2009_fig_3
    paper: rises
    quantity: species gained from w = 1 to 9, the lesser of α₁ > α₂ and α₁ = α₂
    measure: >-
      change(species_count.sel(scenario="Rectangular kernel", competition=["stronger within",
      "equal"]), "niche_width").mean(["replicate", "initial_species"]).min()
    above: 1
    note: >-
      At α₁ = α₂ ours first dips, at w = 3 and 5, which the text does not mention.

  - claim: >-
      Without inheritance, width raises diversity under the Gaussian kernel cut at 2σ if α₁ = α₂.
    where: Fig. 3b
    study: yamauchi2009_fig_3
    paper: rises
    quantity: species gained from w = 1 to 9
    measure: >-
      change(species_count.sel(scenario="Gaussian, cut at 2σ", competition="equal"),
      "niche_width").mean()
    above: 1

  - claim: That rise is weaker than under the rectangular kernel.
    where: Fig. 3a, b
    study: yamauchi2009_fig_3
    paper: weaker
    quantity: species gained from w = 1 to 9 at α₁ = α₂, Gaussian less rectangular
    measure: >-
      change(species_count.sel(scenario=["Rectangular kernel", "Gaussian, cut at 2σ"],
      competition="equal"), "niche_width").diff("scenario").mean()
    below: 0

  - claim: Without inheritance, width does not raise diversity if the kernel is cut at 3σ.
    where: Fig. 3c
    study: yamauchi2009_fig_3
    paper: no rise
    quantity: species gained from w = 1 to 9 at α₁ = α₂
    measure: >-
      change(species_count.sel(scenario="Gaussian, cut at 3σ", competition="equal"),
      "niche_width").mean()
    below: 1
    note: >-
      Our curves are nearly flat, as the paper says. The gain is below the bound, but by too little
      for the paper's 50 runs to settle it.

  - claim: >-
      With sexual inheritance, width does not raise diversity under the rectangular kernel if α₁ =
      α₂.
    where: Fig. 4a
    study: yamauchi2009_fig_4
    paper: no rise
    quantity: species gained from w = 1 to 9
    measure: >-
      change(species_count.sel(scenario="Rectangular kernel", competition="equal"),
      "niche_width").mean()
    below: 1
    note: >-
      Ours rises up to w = 5 and then falls part of the way back. It gains less than without
      inheritance, which is the contrast that the paper draws. The cause of the rest is not known.

  - claim: With sexual inheritance, width raises diversity under the kernel cut at 2σ if α₁ = α₂.
    where: Fig. 4b
    study: yamauchi2009_fig_4
    paper: rises
    quantity: species gained from w = 1 to 9
    measure: >-
      change(species_count.sel(scenario="Gaussian, cut at 2σ", competition="equal"),
      "niche_width").mean()
    above: 1

  - claim: With sexual inheritance too, width does not raise diversity if the kernel is cut at 3σ.
    where: Fig. 4c
    study: yamauchi2009_fig_4
    paper: as without inheritance
    quantity: species gained from w = 1 to 9 at α₁ = α₂
    measure: >-
      change(species_count.sel(scenario="Gaussian, cut at 3σ", competition="equal"),
      "niche_width").mean()
    below: 1
    note: >-
      The paper says this of Fig. 3c, and calls Fig. 4 almost the same. Ours rises from w = 1 to 3,
      where nearly every founder survives. The cause is not known: none of the other readings of the
      text on the model's page removes the rise.

  - claim: A longer tail of the Gaussian kernel weakens the rise.
    where: Figs. 3 and 4
    study: yamauchi2009_fig_4
    paper: weaker
    quantity: >-
      species gained from w = 1 to 9 with sexual inheritance at α₁ = α₂, cut at 3σ less cut at 2σ
    measure: >-
      change(species_count.sel(scenario=["Gaussian, cut at 2σ", "Gaussian, cut at 3σ"],
      competition="equal"), "niche_width").diff("scenario").mean()
    below: 0

  - claim: Under a Gaussian kernel, width does not raise diversity if α₁ ≠ α₂.
    where: Figs. 3 and 4
    study: yamauchi2009_fig_4
    paper: no rise
    quantity: most species gained from w = 1 to 9 in any such panel of Fig. 4
    measure: >-
      change(species_count.sel(scenario=["Gaussian, cut at 2σ", "Gaussian, cut at 3σ"],
      competition=["stronger within", "stronger between"]), "niche_width").mean(["replicate",
      "initial_species"]).max()
    below: 1
    note: >-
      Where α₁ > α₂ every founder survives at every width, which leaves nothing to gain.

  - claim: Many species coexist if competition is stronger within species than between them.
    where: Figs. 3 and 4
    study: yamauchi2009_fig_4
    paper: many
    quantity: share of the founders left in Fig. 4
    measure: (species_count.sel(competition="stronger within") / initial_species).mean()
    above: 0.5

  - claim: Few species remain if competition is stronger between species.
    where: Figs. 3 and 4
    study: yamauchi2009_fig_4
    paper: few
    quantity: share of the founders left in Fig. 4
    measure: (species_count.sel(competition="stronger between") / initial_species).mean()
    below: 0.5
    note: >-
      The paper gives no number, and we take “few” as under half. That holds for 70 founders, but
      most of 10 or 30 survive, since they start too far apart to compete much. Far fewer remain
      than where α₁ > α₂, as the paper says.

  - claim: If competition is stronger between species, width lowers diversity.
    where: Discussion, Figs. 3 and 4
    study: yamauchi2009_fig_4
    paper: falls
    quantity: most species gained from w = 1 to 9 under any kernel of Fig. 4
    measure: >-
      change(species_count.sel(competition="stronger between"), "niche_width").mean(["replicate",
      "initial_species"]).max()
    below: 0

  - claim: Fluctuations that all niches share lower diversity.
    where: Fig. 5
    study: yamauchi2009_fig_5
    paper: fewer species
    quantity: species left, less those in a constant environment
    measure: (species_count - yamauchi2009_fig_4.species_count).mean()
    below: 0

  - claim: Under shared fluctuations and the rectangular kernel, width does not raise diversity.
    where: Fig. 5a
    study: yamauchi2009_fig_5
    paper: no rise
    quantity: species gained from w = 1 to 9
    measure: change(species_count.sel(scenario="Rectangular kernel"), "niche_width").mean()
    below: 1
    note: >-
      Ours rises, mainly where α₁ > α₂, though much less than under the Gaussian kernel. Most of our
      communities collapse, and the cause of the difference is not known.

  - claim: Under shared fluctuations and the Gaussian kernel, width raises diversity.
    where: Fig. 5b
    study: yamauchi2009_fig_5
    paper: rises
    quantity: species gained from w = 1 to 9
    measure: change(species_count.sel(scenario="Gaussian, cut at 2σ"), "niche_width").mean()
    above: 1

  - claim: >-
      Under shared fluctuations and the Gaussian kernel, communities with wide niches hardly ever
      die out.
    where: Fig. 5b
    study: yamauchi2009_fig_5
    paper: negligible extinction
    quantity: share of the communities that keep any species at w = 9
    measure: (species_count.sel(scenario="Gaussian, cut at 2σ", niche_width=9) > 0).mean()
    above: 0.95
    note: >-
      A bad year after a good one makes growth negative in most niches at once, and no width
      averages that away. Reading the variance 0.08 as a standard deviation prevents the collapse,
      but also the loss of species that the paper reports. The text says this of “Fig. 5b–d”, though
      Fig. 5 has only parts a and b, so it may mean Fig. 6.

  - claim: Uncorrelated niche-dependent fluctuations leave very few species at width 1.
    where: Fig. 6a
    study: yamauchi2009_fig_6
    paper: extremely low
    quantity: species left at w = 1, as a share of those in a constant environment
    measure: >-
      species_count.sel(scenario="White over niches", niche_width=1).mean() /
      yamauchi2009_fig_4.species_count.sel(scenario="Gaussian, cut at 2σ", niche_width=1).mean()
    below: 0.25

  - claim: Wider species escape that loss.
    where: Fig. 6a
    study: yamauchi2009_fig_6
    paper: low only at w = 1
    quantity: species left at w = 3, as a share of those in a constant environment
    measure: >-
      species_count.sel(scenario="White over niches", niche_width=3).mean() /
      yamauchi2009_fig_4.species_count.sel(scenario="Gaussian, cut at 2σ", niche_width=3).mean()
    above: 0.5

  - claim: Correlation between neighbouring niches lowers diversity at larger widths too.
    where: Fig. 6b, abstract
    study: yamauchi2009_fig_6
    paper: fewer species
    quantity: species left at w ≥ 3, with correlation less without
    measure: >-
      species_count.sel(scenario=["White over niches", "Red, c = 0.7"], niche_width=slice(3,
      9)).diff("scenario").mean()
    below: 0

  - claim: With both kinds of fluctuation, diversity keeps rising over a longer range of widths.
    where: Fig. 6c
    study: yamauchi2009_fig_6
    paper: a longer rise
    quantity: species gained from w = 5 to 9, less the larger such gain in Figs. 6a and 6b
    measure: >-
      np.min(change(species_count.sel(niche_width=[5, 9]), "niche_width") .mean(["replicate",
      "competition", "initial_species"]).values @ [[-1, 0], [0, -1], [1, 1]])
    above: 0

  - claim: >-
      Diversity falls from a constant environment through white, red and mixed fluctuations to
      shared ones.
    where: Discussion
    study: yamauchi2009_fig_6
    paper: in this order
    quantity: largest change in the mean number of species from one environment to the next
    measure: >-
      np.diff([yamauchi2009_fig_4.species_count.sel(scenario="Gaussian, cut at 2σ").mean(),
      *species_count.mean(["replicate", "competition", "initial_species", "niche_width"]).values,
      yamauchi2009_fig_5.species_count.sel(scenario="Gaussian, cut at 2σ").mean()]).max()
    below: 0
    note: >-
      The text says that diversity increases in this order. Its abstract and the rest of its
      discussion say the reverse, which we test.

  - claim: At width 3 with 70 founders, niche-dependent fluctuations raise diversity.
    where: Discussion, Figs. 4b and 6a
    study: yamauchi2009_fig_6
    paper: more species
    quantity: species left at α₁ = α₂, less those in a constant environment
    measure: >-
      species_count.sel(scenario="White over niches", competition="equal", niche_width=3,
      initial_species=70).mean() -
      yamauchi2009_fig_4.species_count.sel(scenario="Gaussian, cut at 2σ", competition="equal",
      niche_width=3, initial_species=70).mean()
    above: 0

  - claim: Without inheritance there is no such gain.
    where: Discussion
    study: yamauchi2009_variants
    paper: no gain
    quantity: species left at w = 3 with 70 founders, less those in a constant environment
    measure: >-
      species_count.sel(variant="No inheritance", niche_width=3).mean() -
      yamauchi2009_fig_3.species_count.sel(scenario="Gaussian, cut at 2σ", competition="equal",
      niche_width=3, initial_species=70).mean()
    below: 1
    note: >-
      We find no gain either, but 50 runs are too few to show that it is below the bound.

  - claim: >-
      Width also protects against niche-dependent fluctuations without inheritance, and under the
      rectangular kernel.
    where: Results, on Fig. 6
    study: yamauchi2009_variants
    paper: similar trends
    quantity: >-
      species gained from w = 1 to 9 as in Fig. 6a with 70 founders and α₁ = α₂, the lesser of the
      two variants
    measure: mean(change(species_count, "niche_width")).min()
    above: 1

  - claim: Communities that mix both kinds of competitor give intermediate results.
    where: Discussion
    study: yamauchi2009_fig_4
    paper: intermediate
    untestable: >-
      The paper gives neither the mixture, the coefficients between the two kinds, nor the results.

  - claim: The hypergeometric model gives much the same distributions as individuals with six loci.
    where: Fig. 7
    study: yamauchi2009_fig_7
    paper: little difference
    quantity: share of the density that the two place differently, after 20 generations
    measure: >-
      abs(mean(density.sel(steps=20)).diff("inheritance")).sum() / mean(density.sel(steps=20)).sum()
    untestable: >-
      The paper states neither the coefficients, the length of the runs nor the individuals' life
      cycle.

  - claim: >-
      The hypergeometric model leans towards low phenotypes, most if competition is stronger between
      species.
    where: Fig. 7
    study: yamauchi2009_fig_7
    paper: a visible shift downwards
    quantity: >-
      mean niche of the community less the middle one, 12, after 1000 generations with α₁ < α₂
    measure: >-
      niche.weighted(mean(density.sel(steps=1000, inheritance="sexual",
      competition="stronger between")).fillna(0)).mean() - 12
    below: -0.05
    note: >-
      Our reading of Eq. 1, which is garbled in our copy, treats high and low phenotypes alike, so
      this symmetric community cannot shift. The paper's version evidently does not, which may bear
      on the other differences with sexual inheritance.
