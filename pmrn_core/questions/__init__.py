"""What a file leaves open, as questions with their evidence."""
