"""A folder for each command that puts a question to a site, a result or local records."""
