"""What `chanemu bench` and `chanemu soak` measure. Only the command line imports this."""

# Each part of `chanemu bench` is a module here with a function `table(seconds, rounds)`.
PARTS = (
    "flowgraphs",
    "kernel",
    "scaling",
    "sionna",
    "network",
    "profiles",
    "cdl_variants",
    "satellite",
    "latency",
    "bridge",
    "precoding",
)
