"""The dashboard: map, charts, page state and background jobs."""
