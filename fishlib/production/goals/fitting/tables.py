"""The tables of a goal review."""

from fishlib.core.output import Output, estimated
from fishlib.core.words import number
from fishlib.production.board.fitting import GOALS, PROFILES, YIELD_PROFILE
from fishlib.production.broods.fitting import BROOD_TABLE

TABLES = {
    "reference_points": Output(
        "stock method quantity estimate lower upper status",
        "The Ricker parameters and reference points by least_squares, bayesian and bradu_mundlak, "
        "and by autocorrelated where a check advises that fit. An empty upper limit beside a lower "
        "one means that the data set none.",
        {"stock": "Stock", "method": "Method", "quantity": "Quantity", **estimated(number)},
    ),
    "goals": GOALS,
    "yield_profile": YIELD_PROFILE,
    "broods": BROOD_TABLE,
    "residuals": Output(
        "stock brood_year spawners recruits residual status",
        "The broods that were fitted, with their least-squares residuals.",
    ),
    "retrospective": Output(
        "stock dropped brood_year s_msy s_msy_change recruits_change status bayesian_s_msy",
        "Fits without the last years, against the full fit: in Smsy, and in the recruits fitted to "
        "their own last brood year. They are by least squares, or Bayesian with autocorrelation. "
        "bayesian_s_msy is always that of the Bayesian fit in use.",
    ),
    "survival_anova": Output(
        "stock stage source df sum_of_squares mean_square f p_value status",
        "The stepwise table of each stage's log survival.",
    ),
    "survival_terms": Output(
        "stock stage model term estimate standard_error status lower upper",
        "The coefficients of those regressions, and the survival through a second year in the lake "
        "that the holdover term implies, which chance can put above 1.",
    ),
    "production": Output(
        "stock stage holdover_rate initial mean median lower upper brood_lower brood_upper surplus "
        "status mean_lower mean_upper",
        "Each stage's survivors against its initial numbers. lower and upper bound the median, and "
        "mean_lower and mean_upper the mean.",
    ),
    "critical_values": Output(
        "stock stage holdover_rate criterion initial escapement estimate lower upper at_edge "
        "status",
        "Where each curve has its most production and most surplus, within the range of the data.",
    ),
    "correlations": Output(
        "stock other_stock variable_a variable_b held_fixed method n r p_value status",
        "Correlations of age, size and survival within each stock, and between stocks if there are "
        "12 or fewer.",
    ),
    "profiles": PROFILES,
    "percentiles": Output(
        "stock years contrast tier lower_percentile upper_percentile lower upper status",
        "The goal range from percentiles of past escapements, if counted_by is set. contrast is "
        "the largest escapement over the smallest. A heavily fished stock has no tier.",
    ),
}
# The tables that the checks of each fit mark.
OF_RICKER = ("reference_points", "goals", "yield_profile", "profiles", "residuals", "retrospective")
OF_STAGES = ("survival_anova", "survival_terms", "production", "critical_values")
