"""The chosen series: read, transformed, joined on time and cut to the sample."""
