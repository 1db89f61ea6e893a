"""A model file as one dynamical system: its state, its parameters and its traced equations."""
