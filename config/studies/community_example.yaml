# A community of five species as competition between them grows. The numbers are made up.
model: community
parameters:
  interactions: # In your own study, the path of a table.
    grass: {grass: 1.0, clover: 0.35, thistle: 0.2, poppy: 0.1, vetch: 0.25}
    clover: {grass: 0.5, clover: 0.9, thistle: 0.15, poppy: 0.2, vetch: 0.55}
    thistle: {grass: 0.3, clover: -0.1, thistle: 1.2, poppy: 0.4, vetch: 0.1}
    poppy: {grass: 0.45, clover: 0.1, thistle: 0.5, poppy: 0.8, vetch: 0.15}
    vetch: {grass: 0.2, clover: 0.6, thistle: 0.3, poppy: 0.05, vetch: 1.1}
  growth_rates: {grass: 1.2, clover: 1.0, thistle: 0.9, poppy: 0.8, vetch: 1.0}
sweep:
  interspecific_scale: [0.5, 1, 1.5]
figures: # Without this key, a study gets these three and a curve of each main output.
  - drawing: community.matrix
    name: community_matrix
    caption: The interactions of five made-up species, at three strengths of competition.
  - drawing: community.pairs
    name: community_pairs
    caption: Each pair of the made-up species, as if the others were absent.
  - drawing: community.margins
    name: community_margins
    caption: >-
      The made-up species all together. Stronger competition narrows the margins and then excludes
      two species, although most pairs could still coexist alone.
