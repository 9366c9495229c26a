"""The Studies page: the thesis's experiments, repeated."""
