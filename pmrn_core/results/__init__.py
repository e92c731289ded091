"""The three results as users meet them: with their answers, words, figures and files."""
