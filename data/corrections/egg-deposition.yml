interval-from-year-means:
  tables: [deposition, checks]
  recompute: >-
    The intervals of eggs were too narrow when fecundity was sampled in only a few years, and left
    out the sample behind the sex ratio without saying so. The estimates stand; recompute their
    limits, with the number of fish sexed in a column called sexed.
imputed-from-a-failed-year:
  tables: [deposition, females, checks]
  recompute: >-
    A year without samples of its spawners only warned when it borrowed from a year that had failed
    a check, and its eggs could be far out. It now fails until that year is mended.
eggs-in-thousands:
  tables: [deposition, females, checks]
  recompute: >-
    Fecundities given in thousands of eggs made the deposition a thousand times too low, with no
    warning. They now fail a check.
