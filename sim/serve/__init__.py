"""`stripesim serve`: a page on this machine, where the answer follows each change."""
