"""Growth, the maturation equations, and the result that every method returns."""
