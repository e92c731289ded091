"""The answer to a question, as data. Pages, the report and the terminal only lay it out."""
