"""Tables for print, made from a result of `fertility table` or `query` in two steps.

1. Lay out: `layouts` gives a `PrintTable` its columns, with `labels`, `footnotes` and `source`.
2. Write: `files` hands it to `excel`, `word`, `latex` or `text`, which import their own libraries.
"""
