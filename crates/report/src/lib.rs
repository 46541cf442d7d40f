//! Summaries and comparisons of scored histories, for terminals, browsers and CI.
