failed-trial:
  tables: [abundance, strata, movement, checks]
  recompute: >-
    A release whose tags came back far less often than the others' could make the total many times
    too high, and that total was recommended with no warning. The release is now named, with the
    total at the others' rate, and no estimate is marked as preferred.
unconverged-stratified-fit:
  tables: [abundance, strata, movement, checks]
  recompute: >-
    For a table of recaptures that is not square, a search that stopped short was reported as the
    stratified estimate, which could be too high or too low. It is now left empty.
large-catch:
  tables: [checks]
  recompute: >-
    One stratum's catch with an extra digit could more than double the stratified total, which was
    then recommended. The numbers are unchanged, but a check now names that catch.
running-totals:
  tables: [checks]
  recompute: >-
    Releases or catches given as totals so far were taken as each stratum's own fish, and the total
    was far too high. The numbers are unchanged, but a check now asks about figures that only rise.
