"""The stages of a run, each a function from tables to tables: read, measure, expand and allocate."""
