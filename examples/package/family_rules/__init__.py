"""This folder is the pack."""
