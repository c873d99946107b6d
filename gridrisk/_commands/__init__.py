"""The commands. Each module adds its own to the `app` of `common`."""
