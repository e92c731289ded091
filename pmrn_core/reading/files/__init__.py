"""Bytes to a table of text: containers, encodings, delimiters and workbooks."""
