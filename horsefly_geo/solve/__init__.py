"""A scenario on its ground in, a plan out. No files, no screen."""
