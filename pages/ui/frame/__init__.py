"""The frame around every page, and safe ways to put text, figures and tables in it."""
