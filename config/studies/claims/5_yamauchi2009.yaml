# Diversity "rises" with width if over one species is gained, on average over the four numbers of
# founders, and "does not rise" if less than one is. The paper plots means of 50 runs, so a
# `paper_error` is the standard error that 50 of our runs have.
# The main reading has exact gametes and a closed axis: see docs/models/niche_flexibility.md.
publication: Yamauchi & Miki 2009
claims:
  - name: yamauchi-fig-2a-example
    claim: At niche width 1, an example run keeps 30 of 50 species.
    where: Fig. 2a
    study: yamauchi2009_survivors
    paper: "30"
    quantity: species left of 50
    measure: species_count.sel(reading="Exact, closed", niche_width=1)
    rule: one_run
    note: At width 1 neither inheritance nor the ends of the axis matter.

  - name: yamauchi-fig-2b-example
    claim: At niche width 5, an example run keeps 42 of 50 species.
    where: Fig. 2b
    study: yamauchi2009_survivors
    paper: "42"
    quantity: species left of 50
    measure: species_count.sel(reading="Exact, closed", niche_width=5)
    rule: one_run
    readings:
      - reading: Exact gametes, and ranges that reach past the ends of the axis
        study: yamauchi2009_survivors
        measure: species_count.sel(reading="Exact, open", niche_width=5)
      - reading: Binomial gametes, and offspring beyond the ends of the axis die
        study: yamauchi2009_survivors
        measure: species_count.sel(reading="Binomial, closed", niche_width=5)
      - reading: Binomial gametes, and ranges that reach past the ends of the axis
        study: yamauchi2009_survivors
        measure: species_count.sel(reading="Binomial, open", niche_width=5)

  - name: yamauchi-fig-2c-example
    claim: At niche width 9, an example run keeps 47 of 50 species.
    where: Fig. 2c
    study: yamauchi2009_survivors
    paper: "47"
    quantity: species left of 50
    measure: species_count.sel(reading="Exact, closed", niche_width=9)
    rule: one_run
    readings:
      - reading: Exact gametes, and ranges that reach past the ends of the axis
        study: yamauchi2009_survivors
        measure: species_count.sel(reading="Exact, open", niche_width=9)
      - reading: Binomial gametes, and offspring beyond the ends of the axis die
        study: yamauchi2009_survivors
        measure: species_count.sel(reading="Binomial, closed", niche_width=9)
      - reading: Binomial gametes, and ranges that reach past the ends of the axis
        study: yamauchi2009_survivors
        measure: species_count.sel(reading="Binomial, open", niche_width=9)
    unstated: The paper does not say what becomes of offspring beyond the ends of the niche axis.
    note: >-
      The paper's run is within our range if those offspring die. If ranges reach past the ends,
      nearly every run keeps 49 or 50 species.

  - name: yamauchi-fig-3a-stronger-within
    claim: >-
      Without inheritance, niche width raises diversity under the rectangular kernel if competition
      is stronger within species than between them.
    where: Fig. 3a(i)
    study: yamauchi2009_fig_3
    paper: rises
    paper_error: 0.3
    quantity: fewest species gained from niche width 1 to any larger width
    measure: >-
      (species_count.sel(scenario="Rectangular kernel", competition="stronger within",
      niche_width=[3, 5, 7, 9]) - species_count.sel(scenario="Rectangular kernel",
      competition="stronger within", niche_width=1)).mean(["replicate", "initial_species"]).min()
    above: 1

  - name: yamauchi-fig-3a-equal
    claim: >-
      Without inheritance, niche width raises diversity under the rectangular kernel if competition
      is equal within and between species.
    where: Fig. 3a(ii)
    study: yamauchi2009_fig_3
    paper: rises
    paper_error: 0.3
    quantity: fewest species gained from niche width 1 to any larger width
    measure: >-
      (species_count.sel(scenario="Rectangular kernel", competition="equal", niche_width=[3, 5, 7,
      9]) - species_count.sel(scenario="Rectangular kernel", competition="equal",
      niche_width=1)).mean(["replicate", "initial_species"]).min()
    above: 1
    readings:
      - reading: Ranges reach past the ends of the axis
        study: yamauchi2009_readings
        measure: >-
          (species_count.sel(reading="No inheritance, open", scenario="Rectangular kernel",
          niche_width=[3, 5, 7, 9]) - species_count.sel(reading="No inheritance, open",
          scenario="Rectangular kernel", niche_width=1)).mean(["replicate",
          "initial_species"]).min()
      - reading: Only the ends of the curve count, at widths 1 and 9
        measure: >-
          change(species_count.sel(scenario="Rectangular kernel", competition="equal"),
          "niche_width").mean()
    note: >-
      Our curve ends higher than it starts, but first dips, at widths 3 and 5. The text mentions no
      dip, and may describe only the overall trend.

  - name: yamauchi-fig-3b-rise
    claim: >-
      Without inheritance, niche width raises diversity under the Gaussian kernel cut at 2σ if
      competition is equal within and between species.
    where: Fig. 3b(ii)
    study: yamauchi2009_fig_3
    paper: rises
    paper_error: 0.3
    quantity: fewest species gained from niche width 1 to any larger width
    measure: >-
      (species_count.sel(scenario="Gaussian, cut at 2σ", competition="equal", niche_width=[3, 5, 7,
      9]) - species_count.sel(scenario="Gaussian, cut at 2σ", competition="equal",
      niche_width=1)).mean(["replicate", "initial_species"]).min()
    above: 1
    readings:
      - reading: Ranges reach past the ends of the axis
        study: yamauchi2009_readings
        measure: >-
          (species_count.sel(reading="No inheritance, open", scenario="Gaussian, cut at 2σ",
          niche_width=[3, 5, 7, 9]) - species_count.sel(reading="No inheritance, open",
          scenario="Gaussian, cut at 2σ", niche_width=1)).mean(["replicate",
          "initial_species"]).min()
    note: The rise comes from the communities with 50 or 70 founders.

  - name: yamauchi-fig-3b-weaker
    claim: >-
      Without inheritance, diversity rises less with niche width under the Gaussian kernel cut at 2σ
      than under the rectangular kernel.
    where: Figs. 3a(ii) and 3b(ii)
    study: yamauchi2009_fig_3
    paper: a weaker rise
    paper_error: 0.4
    quantity: >-
      species gained from niche width 1 to 9, under the Gaussian kernel less under the rectangular
    measure: >-
      change(species_count.sel(scenario=["Rectangular kernel", "Gaussian, cut at 2σ"],
      competition="equal"), "niche_width").diff("scenario").mean()
    below: 0
    readings:
      - reading: Ranges reach past the ends of the axis
        study: yamauchi2009_readings
        measure: >-
          change(species_count.sel(reading="No inheritance, open", scenario=["Rectangular kernel",
          "Gaussian, cut at 2σ"]), "niche_width").diff("scenario").mean()

  - name: yamauchi-fig-3c-no-rise
    claim: >-
      Without inheritance, niche width does not raise diversity under the Gaussian kernel cut at 3σ.
    where: Fig. 3c
    study: yamauchi2009_fig_3
    paper: no rise
    paper_error: 0.3
    quantity: >-
      most species gained from niche width 1 to any larger width, where competition is equal within
      and between species
    measure: >-
      (species_count.sel(scenario="Gaussian, cut at 3σ", competition="equal", niche_width=[3, 5, 7,
      9]) - species_count.sel(scenario="Gaussian, cut at 3σ", competition="equal",
      niche_width=1)).mean(["replicate", "initial_species"]).max()
    below: 1
    readings:
      - reading: Ranges reach past the ends of the axis
        study: yamauchi2009_readings
        measure: >-
          (species_count.sel(reading="No inheritance, open", scenario="Gaussian, cut at 3σ",
          niche_width=[3, 5, 7, 9]) - species_count.sel(reading="No inheritance, open",
          scenario="Gaussian, cut at 3σ", niche_width=1)).mean(["replicate",
          "initial_species"]).max()
    preferred: >-
      The paper draws fluctuations only for niches 0 to 100, and of our readings only a closed axis
      allows its run of Fig. 2c.
    note: >-
      With an open axis our curves are nearly flat too, but the gain is too near the bound to tell.

  - name: yamauchi-fig-4a-no-rise
    claim: >-
      With sexual inheritance, niche width does not raise diversity under the rectangular kernel if
      competition is equal within and between species.
    where: Fig. 4a(ii)
    study: yamauchi2009_fig_4
    paper: no rise
    paper_error: 0.5
    quantity: species gained from niche width 1 to 9
    measure: >-
      change(species_count.sel(scenario="Rectangular kernel", competition="equal"),
      "niche_width").mean()
    below: 1
    readings:
      - reading: Exact gametes, and ranges that reach past the ends of the axis
        study: yamauchi2009_readings
        measure: >-
          change(species_count.sel(reading="Exact, open", scenario="Rectangular kernel"),
          "niche_width").mean()
      - reading: Binomial gametes, and offspring beyond the ends of the axis die
        study: yamauchi2009_readings
        measure: >-
          change(species_count.sel(reading="Binomial, closed", scenario="Rectangular kernel"),
          "niche_width").mean()
      - reading: Binomial gametes, and ranges that reach past the ends of the axis
        study: yamauchi2009_readings
        measure: >-
          change(species_count.sel(reading="Binomial, open", scenario="Rectangular kernel"),
          "niche_width").mean()
      - reading: Our hypothesis of a downward drift, at 0.2% of alleles a generation
        study: yamauchi2009_readings
        measure: >-
          change(species_count.sel(reading="Drift 0.2% (hypothesis)", scenario="Rectangular
          kernel"), "niche_width").mean()
      - reading: Our hypothesis of a downward drift, at 1% of alleles a generation
        study: yamauchi2009_readings
        measure: >-
          change(species_count.sel(reading="Drift 1% (hypothesis)", scenario="Rectangular kernel"),
          "niche_width").mean()
    note: >-
      Ours rises up to width 5 and then falls most of the way back. The paper's inheritance leans
      towards low phenotypes and ours does not, which may be the cause. Our hypothesis of a 1% drift
      flattens the curve, but it also removes most of the rise that the paper reports in Fig.
      4b(ii).

  - name: yamauchi-fig-4b-rise
    claim: >-
      With sexual inheritance, niche width raises diversity under the Gaussian kernel cut at 2σ if
      competition is equal within and between species.
    where: Fig. 4b(ii)
    study: yamauchi2009_fig_4
    paper: rises
    paper_error: 0.3
    quantity: fewest species gained from niche width 1 to any larger width
    measure: >-
      (species_count.sel(scenario="Gaussian, cut at 2σ", competition="equal", niche_width=[3, 5, 7,
      9]) - species_count.sel(scenario="Gaussian, cut at 2σ", competition="equal",
      niche_width=1)).mean(["replicate", "initial_species"]).min()
    above: 1
    readings:
      - reading: Exact gametes, and ranges that reach past the ends of the axis
        study: yamauchi2009_readings
        measure: >-
          (species_count.sel(reading="Exact, open", scenario="Gaussian, cut at 2σ", niche_width=[3,
          5, 7, 9]) - species_count.sel(reading="Exact, open", scenario="Gaussian, cut at 2σ",
          niche_width=1)).mean(["replicate", "initial_species"]).min()
      - reading: Binomial gametes, and offspring beyond the ends of the axis die
        study: yamauchi2009_readings
        measure: >-
          (species_count.sel(reading="Binomial, closed", scenario="Gaussian, cut at 2σ",
          niche_width=[3, 5, 7, 9]) - species_count.sel(reading="Binomial, closed",
          scenario="Gaussian, cut at 2σ", niche_width=1)).mean(["replicate",
          "initial_species"]).min()
      - reading: Binomial gametes, and ranges that reach past the ends of the axis
        study: yamauchi2009_readings
        measure: >-
          (species_count.sel(reading="Binomial, open", scenario="Gaussian, cut at 2σ",
          niche_width=[3, 5, 7, 9]) - species_count.sel(reading="Binomial, open",
          scenario="Gaussian, cut at 2σ", niche_width=1)).mean(["replicate",
          "initial_species"]).min()
    preferred: >-
      Eq. 1c and the comparison with individuals in Fig. 7 point to exact gametes, and only a closed
      axis allows the run of Fig. 2c.

  - name: yamauchi-fig-4c-no-rise
    claim: >-
      With sexual inheritance, as without it, niche width does not raise diversity under the
      Gaussian kernel cut at 3σ.
    where: Results, on Figs. 3c and 4c
    study: yamauchi2009_fig_4
    paper: no rise
    paper_error: 0.2
    quantity: >-
      species gained from niche width 1 to 9, where competition is equal within and between species
    measure: >-
      change(species_count.sel(scenario="Gaussian, cut at 3σ", competition="equal"),
      "niche_width").mean()
    below: 1
    readings:
      - reading: Exact gametes, and ranges that reach past the ends of the axis
        study: yamauchi2009_readings
        measure: >-
          change(species_count.sel(reading="Exact, open", scenario="Gaussian, cut at 3σ"),
          "niche_width").mean()
      - reading: Binomial gametes, and offspring beyond the ends of the axis die
        study: yamauchi2009_readings
        measure: >-
          change(species_count.sel(reading="Binomial, closed", scenario="Gaussian, cut at 3σ"),
          "niche_width").mean()
      - reading: Binomial gametes, and ranges that reach past the ends of the axis
        study: yamauchi2009_readings
        measure: >-
          change(species_count.sel(reading="Binomial, open", scenario="Gaussian, cut at 3σ"),
          "niche_width").mean()
      - reading: Our hypothesis of a downward drift, at 0.2% of alleles a generation
        study: yamauchi2009_readings
        measure: >-
          change(species_count.sel(reading="Drift 0.2% (hypothesis)", scenario="Gaussian, cut at
          3σ"), "niche_width").mean()
      - reading: Our hypothesis of a downward drift, at 1% of alleles a generation
        study: yamauchi2009_readings
        measure: >-
          change(species_count.sel(reading="Drift 1% (hypothesis)", scenario="Gaussian, cut at 3σ"),
          "niche_width").mean()
      - reading: >-
          The paper means only a weaker rise than with the cut at 2σ, so we subtract that rise
        measure: >-
          change(species_count.sel(scenario=["Gaussian, cut at 2σ", "Gaussian, cut at 3σ"],
          competition="equal"), "niche_width").diff("scenario").mean()
    note: >-
      Ours rises from width 1 to 3 under every version of the model that we tried, and we do not
      know why. But the paper denies a rise only for Fig. 3c. It calls Fig. 4 almost identical, and
      later says of both that a longer tail makes the rise weak.

  - name: yamauchi-longer-tail
    claim: A longer tail of the Gaussian kernel weakens the rise of diversity with niche width.
    where: Results, on Figs. 3 and 4
    study: yamauchi2009_fig_4
    paper: a weaker rise
    paper_error: 0.3
    quantity: >-
      species gained from niche width 1 to 9 with sexual inheritance and equal competition, with the
      cut at 3σ less with the cut at 2σ
    measure: >-
      change(species_count.sel(scenario=["Gaussian, cut at 2σ", "Gaussian, cut at 3σ"],
      competition="equal"), "niche_width").diff("scenario").mean()
    below: 0

  - name: yamauchi-unequal-no-rise
    claim: >-
      Under a Gaussian kernel, niche width does not raise diversity if competition differs within
      and between species.
    where: Results, on Figs. 3 and 4
    study: yamauchi2009_fig_4
    paper: no rise
    quantity: most species gained from niche width 1 to 9 in any such panel of Fig. 4
    measure: >-
      change(species_count.sel(scenario=["Gaussian, cut at 2σ", "Gaussian, cut at 3σ"],
      competition=["stronger within", "stronger between"]), "niche_width").mean(["replicate",
      "initial_species"]).max()
    below: 1
    note: >-
      Where competition is stronger within species, nearly every founder survives at every width,
      which leaves nothing to gain.

  - name: yamauchi-many-coexist
    claim: Many species coexist if competition is stronger within species than between them.
    where: Results, on Figs. 3 and 4
    study: yamauchi2009_fig_4
    paper: many
    paper_error: 0.0004
    quantity: share of all the founders in Fig. 4 that are left
    measure: species_count.sel(competition="stronger within").mean() / initial_species.mean()
    above: 0.5

  - name: yamauchi-few-remain
    claim: Few species remain if competition is stronger between species than within them.
    where: Results, on Figs. 3 and 4
    study: yamauchi2009_fig_4
    paper: only a few
    paper_error: 0.001
    quantity: share of all the founders in Fig. 4 that are left
    measure: species_count.sel(competition="stronger between").mean() / initial_species.mean()
    below: 0.5
    readings:
      - reading: Each community counts alike, however few its founders
        measure: (species_count.sel(competition="stronger between") / initial_species).mean()
    note: >-
      The paper gives no number, and we take “a few” as under half. That holds for 70 founders, but
      most of 10 or 30 survive, since they start too far apart to compete much.

  - name: yamauchi-width-lowers
    claim: >-
      If competition is stronger between species than within them, niche width lowers diversity.
    where: Discussion, on Figs. 3 and 4
    study: yamauchi2009_fig_4
    paper: falls
    paper_error: 0.3
    quantity: most species gained from niche width 1 to 9 under any kernel of Fig. 4
    measure: >-
      change(species_count.sel(competition="stronger between"), "niche_width").mean(["replicate",
      "initial_species"]).max()
    below: 0

  - name: yamauchi-fig-5-loss
    claim: Fluctuations that all niches share lower diversity.
    where: Fig. 5
    study: yamauchi2009_fig_5
    paper: fewer species
    paper_error: 0.08
    quantity: species left, less those in a constant environment
    measure: (species_count - yamauchi2009_fig_4.species_count).mean()
    below: 0

  - name: yamauchi-fig-5a-even-loss
    claim: >-
      Under the rectangular kernel, fluctuations that all niches share remove species evenly over
      the niche widths.
    where: Results, on Fig. 5a
    study: yamauchi2009_fig_5
    paper: an even loss
    paper_error: 0.005
    quantity: largest departure of the loss at one width from the mean loss, as a share of that mean
    measure: >-
      abs((loss := (yamauchi2009_fig_4.species_count.sel(scenario="Rectangular kernel") -
      species_count.sel(scenario="Rectangular kernel")).mean(["replicate", "competition",
      "initial_species"])) / loss.mean() - 1).max()
    below: 0.25
    note: >-
      The bound is our reading of “evenly”, set with our result known. Nearly all species are lost
      at every width, so the loss mostly follows the number in a constant environment.

  - name: yamauchi-fig-5a-no-rise
    claim: >-
      Under the rectangular kernel and fluctuations that all niches share, niche width is unlikely
      to raise diversity.
    where: Discussion, on Fig. 5a
    study: yamauchi2009_fig_5
    paper: no rise
    paper_error: 0.2
    quantity: species gained from niche width 1 to 9
    measure: change(species_count.sel(scenario="Rectangular kernel"), "niche_width").mean()
    below: 1
    readings:
      - reading: Only a gain beyond that in a constant environment counts
        measure: >-
          change(species_count.sel(scenario="Rectangular kernel"), "niche_width").mean() -
          change(yamauchi2009_fig_4.species_count.sel(scenario="Rectangular kernel"),
          "niche_width").mean()
    note: >-
      Ours rises a little, mainly where competition is stronger within species. There the paper
      reports a rise in a constant environment too.

  - name: yamauchi-fig-5b-rise
    claim: >-
      Under the Gaussian kernel and fluctuations that all niches share, niche width raises
      diversity.
    where: Fig. 5b
    study: yamauchi2009_fig_5
    paper: rises
    paper_error: 0.5
    quantity: species gained from niche width 1 to 9
    measure: change(species_count.sel(scenario="Gaussian, cut at 2σ"), "niche_width").mean()
    above: 1

  - name: yamauchi-negligible-extinction
    claim: >-
      Communities with wide niches hardly ever die out under the fluctuations of “Fig. 5b–d”, which
      we take to be the three parts of Fig. 6.
    where: Results, last paragraph
    study: yamauchi2009_fig_6
    paper: negligible extinction
    quantity: >-
      share of the communities that keep any species at niche width 9, in the worst part of the
      figure
    measure: >-
      (species_count.sel(niche_width=9) > 0).mean(["replicate", "competition",
      "initial_species"]).min()
    above: 0.95
    readings:
      - reading: The text means Fig. 5b as printed, with fluctuations that all niches share
        study: yamauchi2009_fig_5
        measure: (species_count.sel(scenario="Gaussian, cut at 2σ", niche_width=9) > 0).mean()
    preferred: >-
      Fig. 5 has no parts c and d. The sentence closes the account of four kinds of fluctuation, of
      which Fig. 5 shows the first and Fig. 6 the other three.
    note: >-
      Under the shared fluctuations of Fig. 5b most of our communities persist at width 9 as well,
      but with few species.

  - name: yamauchi-fig-6a-narrow
    claim: Fluctuations that are independent between niches leave very few species at niche width 1.
    where: Fig. 6a
    study: yamauchi2009_fig_6
    paper: extremely low
    paper_error: 0.003
    quantity: species left at width 1, as a share of those in a constant environment
    measure: >-
      species_count.sel(scenario="White over niches", niche_width=1).mean() /
      yamauchi2009_fig_4.species_count.sel(scenario="Gaussian, cut at 2σ", niche_width=1).mean()
    below: 0.25

  - name: yamauchi-fig-6a-wider
    claim: >-
      Species wider than one niche escape the loss from fluctuations that are independent between
      niches.
    where: Fig. 6a
    study: yamauchi2009_fig_6
    paper: low only at width 1
    paper_error: 0.004
    quantity: species left at width 3, as a share of those in a constant environment
    measure: >-
      species_count.sel(scenario="White over niches", niche_width=3).mean() /
      yamauchi2009_fig_4.species_count.sel(scenario="Gaussian, cut at 2σ", niche_width=3).mean()
    above: 0.5
    finding:
      title: Wide niches protect species from fluctuations, as published
      figure: yamauchi2009_fig_6
      says: >-
        Fluctuations that differ between niches remove nine in ten of the species that are confined
        to one niche. With a width of three niches, about as many species remain as in a constant
        environment, unless neighbouring niches fluctuate together.

  - name: yamauchi-fig-6b-correlation
    claim: >-
      Correlation between the fluctuations of neighbouring niches lowers diversity at niche widths
      above 1.
    where: Fig. 6b, abstract
    study: yamauchi2009_fig_6
    paper: fewer species
    paper_error: 0.06
    quantity: species left at widths 3 to 9, with correlation less without
    measure: >-
      species_count.sel(scenario=["White over niches", "Red, c = 0.7"], niche_width=slice(3,
      9)).diff("scenario").mean()
    below: 0

  - name: yamauchi-fig-6c-longer-rise
    claim: >-
      With both shared and niche-dependent fluctuations, diversity keeps rising over a longer range
      of niche widths.
    where: Fig. 6c
    study: yamauchi2009_fig_6
    paper: a longer rise
    paper_error: 0.2
    quantity: >-
      species gained from width 5 to 9, less the larger such gain under the niche-dependent
      fluctuations of Figs. 6a and 6b
    measure: >-
      (late := change(species_count.sel(niche_width=[5, 9]), "niche_width").mean(["replicate",
      "competition", "initial_species"])).sel(scenario="Half red, half shared") -
      late.sel(scenario=["White over niches", "Red, c = 0.7"]).max()
    above: 0

  - name: yamauchi-order-of-environments
    claim: >-
      Diversity increases from a constant environment through uncorrelated, correlated and combined
      fluctuations to those that all niches share.
    where: Discussion, on the pattern of fluctuations
    study: yamauchi2009_fig_6
    paper: increases in this order
    paper_error: 0.2
    quantity: >-
      smallest step in the mean number of species from one environment to the next, in the direction
      claimed
    measure: >-
      np.diff([yamauchi2009_fig_4.species_count.sel(scenario="Gaussian, cut at 2σ").mean(),
      *species_count.mean(["replicate", "competition", "initial_species", "niche_width"]).values,
      yamauchi2009_fig_5.species_count.sel(scenario="Gaussian, cut at 2σ").mean()]).min()
    above: 0
    readings:
      - reading: “Increases” is a slip for “decreases”
        measure: >-
          (-np.diff([yamauchi2009_fig_4.species_count.sel(scenario="Gaussian, cut at 2σ").mean(),
          *species_count.mean(["replicate", "competition", "initial_species",
          "niche_width"]).values, yamauchi2009_fig_5.species_count.sel(scenario="Gaussian, cut at
          2σ").mean()])).min()
    note: >-
      Ours decreases at every step. The paper's abstract and the paragraph after this sentence also
      say that it decreases, so the printed word is probably a slip.

  - name: yamauchi-noise-gain
    claim: >-
      With sexual inheritance, niche width 3 and 70 founders, fluctuations that are independent
      between niches raise diversity.
    where: Discussion, on Figs. 4b(ii) and 6a(ii)
    study: yamauchi2009_fig_6
    paper: more species
    paper_error: 1
    quantity: >-
      species left, less those in a constant environment, where competition is equal within and
      between species
    measure: >-
      species_count.sel(scenario="White over niches", competition="equal", niche_width=3,
      initial_species=70).mean() - yamauchi2009_fig_4.species_count.sel(scenario="Gaussian, cut at
      2σ", competition="equal", niche_width=3, initial_species=70).mean()
    above: 0

  - name: yamauchi-noise-gain-elsewhere
    claim: >-
      Fluctuations that are independent between niches raise diversity at no other parameters than
      niche width 3 with 70 founders and equal competition.
    where: Discussion, on Figs. 4b(ii) and 6a(ii)
    study: yamauchi2009_fig_6
    paper: no gain
    quantity: >-
      most species gained over a constant environment at any other width or number of founders,
      where competition is equal within and between species
    measure: >-
      (mean(species_count.sel(scenario="White over niches")) -
      mean(yamauchi2009_fig_4.species_count.sel(scenario="Gaussian, cut at
      2σ"))).sel(competition="equal").where((niche_width != 3) | (initial_species != 70)).max()
    below: 1
    readings:
      - reading: >-
          “Other parameter sets” are the other coefficients of competition, at width 3 with 70
          founders
        measure: >-
          (mean(species_count.sel(scenario="White over niches")) -
          mean(yamauchi2009_fig_4.species_count.sel(scenario="Gaussian, cut at
          2σ"))).sel(competition=["stronger within", "stronger between"], niche_width=3,
          initial_species=70).max()
    note: >-
      We also find a gain at width 5 and with 50 founders, where the paper reports none. It does not
      say which other parameters it tried.

  - name: yamauchi-noise-gain-no-inheritance
    claim: >-
      Without inheritance, fluctuations that are independent between niches do not raise diversity
      at niche width 3 with 70 founders.
    where: Discussion, on other effects of fluctuation
    study: yamauchi2009_variants
    paper: no gain
    paper_error: 1
    quantity: >-
      species left, less those in a constant environment, where competition is equal within and
      between species
    measure: >-
      species_count.sel(variant="No inheritance", niche_width=3).mean() -
      yamauchi2009_fig_3.species_count.sel(scenario="Gaussian, cut at 2σ", competition="equal",
      niche_width=3, initial_species=70).mean()
    below: 1
    note: We find no gain either, but 50 runs are too few to rule out one of a single species.

  - name: yamauchi-fig-6a-variants
    claim: >-
      Niche width also protects against fluctuations that are independent between niches without
      inheritance, and under the rectangular kernel.
    where: Results, on Fig. 6
    study: yamauchi2009_variants
    paper: similar trends
    quantity: >-
      species gained from niche width 1 to 9 with 70 founders and equal competition, the lesser of
      the two variants
    measure: mean(change(species_count, "niche_width")).min()
    above: 1

  - name: yamauchi-fig-5-loss-no-inheritance
    claim: Without inheritance, as with it, fluctuations that all niches share lower diversity.
    where: Results, on the variable environment
    study: yamauchi2009_no_inheritance
    paper: similar to Fig. 5
    quantity: species left, less those in a constant environment
    measure: >-
      species_count.sel(scenario=["Shared, rectangular kernel", "Shared"]).mean() -
      yamauchi2009_fig_3.species_count.sel(scenario=["Rectangular kernel", "Gaussian, cut at
      2σ"]).mean()
    below: 0
    same_as: yamauchi-fig-5-loss

  - name: yamauchi-fig-5b-rise-no-inheritance
    claim: >-
      Without inheritance, as with it, niche width raises diversity under the Gaussian kernel and
      fluctuations that all niches share.
    where: Results, on the variable environment
    study: yamauchi2009_no_inheritance
    paper: similar to Fig. 5b
    quantity: species gained from niche width 1 to 9
    measure: change(species_count.sel(scenario="Shared"), "niche_width").mean()
    above: 1

  - name: yamauchi-fig-5a-no-rise-no-inheritance
    claim: >-
      Without inheritance, as with it, niche width is unlikely to raise diversity under the
      rectangular kernel and fluctuations that all niches share.
    where: Results, on the variable environment
    study: yamauchi2009_no_inheritance
    paper: similar to Fig. 5a
    quantity: species gained from niche width 1 to 9
    measure: change(species_count.sel(scenario="Shared, rectangular kernel"), "niche_width").mean()
    below: 1
    readings:
      - reading: Only a gain beyond that in a constant environment counts
        measure: >-
          change(species_count.sel(scenario="Shared, rectangular kernel"), "niche_width").mean() -
          change(yamauchi2009_fig_3.species_count.sel(scenario="Rectangular kernel"),
          "niche_width").mean()
      - reading: >-
          “Qualitatively similar” means only that width helps less than under the Gaussian kernel,
          so we subtract that gain
        measure: >-
          change(species_count.sel(scenario="Shared, rectangular kernel"), "niche_width").mean() -
          change(species_count.sel(scenario="Shared"), "niche_width").mean()
    note: >-
      Ours rises, by about half as much as under the Gaussian kernel. The paper says only that the
      two systems of inheritance give qualitatively similar results.

  - name: yamauchi-fig-6b-no-inheritance
    claim: >-
      Without inheritance, as with it, correlation between the fluctuations of neighbouring niches
      lowers diversity at niche widths above 1.
    where: Results, on the variable environment
    study: yamauchi2009_no_inheritance
    paper: similar to Fig. 6b
    quantity: species left at widths 3 to 9, with correlation less without
    measure: >-
      species_count.sel(scenario=["White over niches", "Red, c = 0.7"], niche_width=slice(3,
      9)).diff("scenario").mean()
    below: 0

  - name: yamauchi-fig-6c-no-inheritance
    claim: >-
      Without inheritance, as with it, diversity keeps rising over a longer range of niche widths
      under both shared and niche-dependent fluctuations.
    where: Results, on the variable environment
    study: yamauchi2009_no_inheritance
    paper: similar to Fig. 6c
    quantity: >-
      species gained from width 5 to 9, less the larger such gain under the niche-dependent
      fluctuations of Figs. 6a and 6b
    measure: >-
      (late := change(species_count.sel(niche_width=[5, 9]), "niche_width").mean(["replicate",
      "competition", "initial_species"])).sel(scenario="Half red, half shared") -
      late.sel(scenario=["White over niches", "Red, c = 0.7"]).max()
    above: 0

  - name: yamauchi-mixed-communities
    claim: >-
      A community that mixes species that compete more within their own species with species that
      compete more with others keeps an intermediate number of species.
    where: Discussion, on mixed communities
    study: yamauchi2009_mixed
    paper: intermediate
    quantity: >-
      least margin, in species, by which an even mixture lies between the two pure communities, over
      three settings
    measure: >-
      (-species_count.sel(swapped_share=[0, 0.5, 1]).mean(["replicate",
      "niche_width"]).diff("swapped_share")).min()
    above: 0
    readings:
      - reading: A quarter of the species compete more with others
        measure: >-
          (-species_count.sel(swapped_share=[0, 0.25, 1]).mean(["replicate",
          "niche_width"]).diff("swapped_share")).min()
      - reading: Three quarters of the species compete more with others
        measure: >-
          (-species_count.sel(swapped_share=[0, 0.75, 1]).mean(["replicate",
          "niche_width"]).diff("swapped_share")).min()
    unstated: >-
      The paper gives neither the mixture nor the coefficients of competition between the two kinds.
    note: >-
      We let each species feel all others by its own coefficient. Under the Gaussian kernel every
      mixture is intermediate. Under the rectangular one, mixtures of narrow species can keep fewer
      than either pure community.

  - name: yamauchi-fig-7-individuals
    claim: >-
      The hypergeometric model gives much the same distributions of species as individuals with six
      loci.
    where: Fig. 7
    study: yamauchi2009_fig_7
    paper: little difference
    quantity: >-
      share of the density that the two models place differently, after 20 generations unless the
      reading says otherwise
    measure: >-
      abs((both := mean(density.sel(steps=20, inheritance=["sexual_exact",
      "individual"]))).diff("inheritance")).sum() / both.sum()
    below: 0.1
    readings:
      - reading: Binomial gametes
        measure: >-
          abs((both := mean(density.sel(steps=20, inheritance=["sexual",
          "individual"]))).diff("inheritance")).sum() / both.sum()
      - reading: Exact gametes, after 1000 generations
        measure: >-
          abs((both := mean(density.sel(steps=1000, inheritance=["sexual_exact",
          "individual"]))).diff("inheritance")).sum() / both.sum()
    unstated: >-
      The paper states neither the coefficients of competition, the length of the runs nor the
      individuals' life cycle.
    note: >-
      We chose exact gametes partly by this comparison, so it cannot also confirm them. The bound
      was set with our results known.

  - name: yamauchi-fig-7-downward-bias
    claim: >-
      The hypergeometric model leans towards low phenotypes, most if competition is stronger between
      species than within them.
    where: Discussion, on Fig. 7
    study: yamauchi2009_fig_7
    paper: a bias downwards
    quantity: >-
      mean niche of the community less the middle niche, after 1000 generations with stronger
      competition between species
    measure: >-
      niche.weighted(mean(density.sel(steps=1000, inheritance="sexual_exact", competition="stronger
      between")).fillna(0)).mean().round(9) - 12
    untestable: >-
      Eq. 1 is garbled in our copy of the paper, and both of our readings of it treat high and low
      phenotypes alike, so they cannot lean by construction.
    note: >-
      The paper's inheritance thus differs from ours in some way. Our option of a downward drift is
      a hypothesis that builds the bias in, and so cannot test it.
