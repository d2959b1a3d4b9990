"""The measures of tools/bench. Each takes the options, and yields its figures."""
