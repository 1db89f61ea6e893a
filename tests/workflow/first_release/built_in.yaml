model: two_patch
sweep: {migration_rate: [0.01, 0.02, 0.05]}
figures: []
