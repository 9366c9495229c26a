"""Scenarios, plans and the plan checker: plain frozen data."""
