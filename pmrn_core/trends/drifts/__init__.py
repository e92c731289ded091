"""The file's other columns as suspects: which drift over the years, and which go with maturity."""
