"""What is kept: each visitor's files, choices and results."""
