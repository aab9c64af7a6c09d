"""Batches of runs, their store and their statistics."""
