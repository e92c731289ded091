"""Simulated examples, each with its true norm stated."""
