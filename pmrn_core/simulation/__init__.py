"""Cohorts with a known norm, and studies of how well the methods recover it."""
