"""Ready scenarios and planning problems, which load by name."""
