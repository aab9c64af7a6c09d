"""The SimPy model that plays a scenario out. It only writes records."""
