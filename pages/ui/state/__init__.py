"""Each visitor's files, choices and results, kept on the server."""
