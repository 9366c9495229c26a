"""A scenario on its streets in, a plan out. No files, no screen."""
