"""The plug-in contract: rules, planners, what they see and answer, and their look-up by name."""
