"""The checks of a fitted regression. TVP_FIT, TVP_REPORT, the VAR and `tvp new` all show their findings."""
