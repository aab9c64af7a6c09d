"""fmsim: a shop-floor simulator that breaks down, runs short and reschedules."""
