"""The Explore page: many plans of one scenario, as curves."""
