"""The annealer's moves. Each edits the candidate, and returns whether it changed anything."""
