"""Internal: the subcommands of `stlf`."""
