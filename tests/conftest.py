from hypothesis import HealthCheck, settings

# Seeded, and with no deadline: a first call compiles, and machines are noisy.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
