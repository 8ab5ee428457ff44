"""What a form needs, to take an engineer's overrides of one slope."""
