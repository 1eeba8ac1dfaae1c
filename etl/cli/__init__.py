"""The Click commands. They import their work lazily, so that --help answers at once."""
