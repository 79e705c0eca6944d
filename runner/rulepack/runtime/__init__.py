"""Opens a run, and walks a pack's stages."""
