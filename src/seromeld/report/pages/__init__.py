"""One module per command, each with `headline(result)` and `page(result)`."""
