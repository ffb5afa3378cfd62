"""The flowgraphs that the commands run."""

import chanemu.blocks  # noqa: F401 (which says what to do if GNU Radio is missing)
