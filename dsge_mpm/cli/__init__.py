"""The command line: arguments in, text out. Each command has a file, which imports its work only when it runs."""

from dsge_mpm.cli.app import main

__all__ = ["main"]
