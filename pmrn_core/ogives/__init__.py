"""Maturity ogives by year: the share mature at age, and length and age at 50% maturity."""
