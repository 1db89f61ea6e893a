"""Niche vectors, robustness and invasion, for no model in particular.

Regulating factors I measure depletion: sensitivity is -∂r/∂I and impact is ∂I/∂n.
Functions take stacks: any leading dimensions, such as a batch's rows, are carried through.
"""
