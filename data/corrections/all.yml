percent-cells:
  recompute: A workbook's cells formatted as percentages were divided by 100 again when the header said per cent and one of them was over 100%. An efficiency or a coverage was then a hundredth of its value, and the escapement a hundred times too high.
uncalculated-formulas:
  recompute: Formulas that a program had written and nothing had calculated were read as 0, with no check. Such a workbook now fails a check until it is recalculated and saved.
dates-1904:
  recompute: Serial numbers not formatted as dates, in a workbook that counts from 1904, were read four years and a day early.
merged-cells:
  recompute: Cells merged down several rows reached only the first row in an ods file, and in any workbook when only where used their column. The other rows lost their value, or were left out.
mixed-populations:
  recompute: Rows of several species, runs or years were summed or pooled, with no check, when the column that names them was not read, or when two inputs were of different species. Such a result now fails; run each population apart with where.
total-rows:
  recompute: A row of totals was counted beside its parts when it had a date, was called "All …", had an empty label, stood among the other rows, or was named in a column that was not read. Totals were then up to twice too high.
pasted-twice:
  recompute: Rows pasted in twice were added up or pooled with no check, which doubled totals or narrowed intervals.
tables-and-units:
  recompute: A table above a fuller one on a sheet was passed over as titles, tables under the titles of two species were pooled, and a title or a row of units that said thousands was set aside. Catches or spawners in thousands were set beside others in fish, and codes such as 9999 were read as counts. Each now fails a check or warns.
labels-of-blocks:
  recompute: In a file that names a stream or stock on the first row of its block alone, where kept only that row. It now keeps the block.
