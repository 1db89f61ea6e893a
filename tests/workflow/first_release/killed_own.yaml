model: ./walk.py
sweep: {drift: [1, 2]}
replicates: 20
figures: []
