model: ./logistic.py
sweep: {capacity: [1, 3]}
figures: []
