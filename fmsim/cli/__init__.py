"""Thin commands over the library."""

from fmsim.cli.app import main

__all__ = ["main"]
