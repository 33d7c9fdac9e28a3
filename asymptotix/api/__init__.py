"""The calls of the top-level package: they read what users type, then delegate."""
