"""Charts drawn with matplotlib, without pyplot: they need no display and leave the backend alone."""
