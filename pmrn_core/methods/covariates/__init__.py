"""What shifts the midpoint besides age: factors, covariates and yearly series."""
