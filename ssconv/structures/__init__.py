"""From a filter to a graph: one file for each family of structures."""
