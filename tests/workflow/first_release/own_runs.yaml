model: ./jump.py
sweep: {drift: [1, 2]}
replicates: 2
figures: []
