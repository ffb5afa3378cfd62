"""The channel models: one file each, with its options."""
