one-value-carries-a-year:
  tables: [checks]
  recompute: >-
    One peak with a zero too many raised its year's index and the filled peaks, and one such date in a
    daily index narrowed that year's curve, with no warning. The numbers are unchanged, but checks now
    name the stream or the date.
misspelt-stream:
  tables: [checks]
  recompute: >-
    A stream's name that was mistyped or shortened in some rows made a second stream, which was filled
    in for every other year, so the whole index was too high. The numbers are unchanged, but a check
    now gives the two names.
