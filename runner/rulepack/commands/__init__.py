"""The work of each command, one module a command."""
