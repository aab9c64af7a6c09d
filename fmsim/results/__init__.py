"""A run's records, and the metrics and audit that are functions of them."""
