"""Questions about a program, one to a file. Each returns its answer; none prints."""
