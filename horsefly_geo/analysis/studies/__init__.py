"""The thesis's experiments, repeated with `search` beside `two-stage`. See `running.run_study`."""
