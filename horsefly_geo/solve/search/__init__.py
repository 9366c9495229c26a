"""The `search` method: simulated annealing over the order and the places together."""
