"""Batched fits and resampling. Arrays only: nothing here knows about fish."""
