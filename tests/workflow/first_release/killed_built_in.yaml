model: relative_nonlinearity
parameters: {extinction_threshold: 1e-200, max_time: 6e7}
replicates: 2
figures: []
