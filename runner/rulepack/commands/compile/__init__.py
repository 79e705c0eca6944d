"""The `compile` command's work. `recorder.py` makes one plan of a pack, which `output/` prints in two ways."""
