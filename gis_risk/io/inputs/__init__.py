"""Each of a run's inputs as a clean table."""
