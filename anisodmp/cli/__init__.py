"""The command line: one module for each family of commands, with its options and its words."""

from .entry import main

__all__ = ["main"]
