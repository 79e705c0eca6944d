"""The work of `compile --plain`: one readable file for each rule, step, report and check."""
