"""The `build` command's work: a store, brought up to date with a project."""
