"""The Plan page: the map that edits a scenario, its table and its settings."""
