"""The one series that a name means, among all the tables."""
