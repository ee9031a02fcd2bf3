"""From a graph to a program in one arithmetic, and running it."""
