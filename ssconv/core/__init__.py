"""Forms of a filter and the mathematics on them. Imports nothing else of ssconv."""
