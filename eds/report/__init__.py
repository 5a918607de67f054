"""A run as a summary, as a page to send to a colleague, and as files for a paper."""
