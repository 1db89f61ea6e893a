"""Where a system goes in the long run, whatever its kind of attractor."""
