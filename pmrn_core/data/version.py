"""The product's version, as written into reports and settings files."""

__version__ = "0.1.0"
