"""The `desim` command. Subcommands import their libraries late, so that it starts at once."""

from doe.cli._app import main

__all__ = ["main"]
