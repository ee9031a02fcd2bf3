"""From results to tables, JSON, Markdown, JUnit, HTML and plots."""
