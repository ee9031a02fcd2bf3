"""Filter and signal files, one format to a file. Foreign sign conventions end here."""
