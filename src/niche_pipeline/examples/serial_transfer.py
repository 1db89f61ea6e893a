"""Two bacteria in a flask, a little of which is moved to fresh medium each day.

Every day is a feast and then a famine. The sprinter grows faster while sugar is plentiful, and the
gleaner when it runs low. A poor medium favours the gleaner and a rich one the sprinter; between
them, each has its part of the day and both persist.
"""

parameters = {
    "fresh_sugar": 3.0,  # In units of the bacteria that it can make.
    "carried_over": 0.01,  # The share of the culture that is moved.
    "hours": 24.0,
    "max_growth": [0.9, 0.5],
    "half_saturation": [2.0, 0.1],
    "initial_density": 0.01,
}
species = ["sprinter", "gleaner"]
variables = {"sugar": 3.0}
period = "hours"


def change(s, p, t):
    growth = p.max_growth * s.sugar / (p.half_saturation + s.sugar) * s.n
    return {"n": growth, "sugar": -growth.sum()}


def pulse(s, p, t):
    """The new flask, just after the transfer that ends each period."""
    added = (1 - p.carried_over) * p.fresh_sugar
    return {"n": p.carried_over * s.n, "sugar": p.carried_over * s.sugar + added}
