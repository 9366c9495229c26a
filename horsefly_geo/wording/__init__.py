"""Plans and their assumptions in words and figures, for every page, file and command."""
