"""Results for people: sentences, progress bars and figures."""
