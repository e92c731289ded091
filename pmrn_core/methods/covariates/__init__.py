"""What else than age and size shifts the midpoint: factors, covariates and yearly series."""
