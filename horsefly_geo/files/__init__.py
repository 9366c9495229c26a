"""Readers, writers, downloads and the store."""
