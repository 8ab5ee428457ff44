"""All that needs the input files, and is kept in a result."""
