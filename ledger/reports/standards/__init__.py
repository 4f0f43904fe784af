"""Each standard is a function from the findings to its sections, in its own order."""
