"""Lists of points, `point Y X [H] [code]`, as surveyors keep them in text files and workbooks.

`tables.source` gives a file's lines, `dialect` divides them into cells, `detection` finds their
`layout` below the `titles`, `reading` makes batches of points of them, `tally` sums them up for the
`findings`, and `writing` gives them back in like manner. `points` holds a short list whole.
"""
