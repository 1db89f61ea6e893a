"""Communities in a periodic environment, each given as a `system.PeriodicSystem`.

There are two ways to an orbit. `community` assembles it from mutual invasions, which is quick but
supposes that the densities settle with the environment's period. `survey` supposes nothing, and
follows paths from several starts. Both rest on `shooting`, and `measures` analyses what they find.
"""
