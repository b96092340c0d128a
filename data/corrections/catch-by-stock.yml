samples-overrule-curves:
  tables: [stock_catch, production, peaks, travel, curves, inclusion, minor_stocks]
  recompute: >-
    With timing, a stock expected at 5% or less took its curve's share even where the samples clearly
    showed less, or showed more but under 5%. Its catch was too high or too low accordingly, and the
    other stocks made up the difference.
unsampled-totals:
  tables: [checks]
  recompute: >-
    Totals could pass as sound that came mostly from the timing curves, from raw shares, from a sample
    carried more than four days, or from revisions that moved only some stocks' curves. They can be
    far out in either direction, and now carry a warning.
seasons-across-new-year:
  tables: [stock_catch, production, peaks, travel, curves, inclusion, minor_stocks]
  recompute: >-
    A season in which fishing ran on through New Year was cut in two there, with a warning, so each
    year's totals, runs and peaks were those of parts of seasons. Setting season_start to 1 Jan gives
    the calendar years.
running-totals:
  tables: [checks]
  recompute: >-
    A catch given as totals so far was taken as each day's own fish, and every stock's catch was far
    too high. The numbers are unchanged, but a check now asks about figures that only rise.
