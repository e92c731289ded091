"""The forms in which a user answers questions and changes settings."""
