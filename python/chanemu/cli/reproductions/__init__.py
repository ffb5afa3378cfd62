"""Each module holds the subcommand of `chanemu reproduce` that has its name."""
