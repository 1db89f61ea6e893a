"""How fast absent species would grow, and what that says of permanence."""
