"""What is asked: the forms."""
