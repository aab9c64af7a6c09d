"""The reference policy that knows a replication's outages, arrivals and true times from the start."""
