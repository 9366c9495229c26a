"""The Import page: customers, launch sites and zones from a file, previewed before they count."""
