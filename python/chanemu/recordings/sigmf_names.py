"""The names of SigMF's files."""

from pathlib import Path

META, DATA, ARCHIVE, COLLECTION = ".sigmf-meta", ".sigmf-data", ".sigmf", ".sigmf-collection"
COMPRESSED = (".sigmf.gz", ".sigmf.xz", ".sigmf.zip")


def sigmf_suffix(path: Path) -> str | None:
    name = path.name.lower()
    return next((suffix for suffix in (META, DATA, ARCHIVE, COLLECTION, *COMPRESSED) if name.endswith(suffix)), None)


def member(path: Path, suffix: str) -> Path:
    """A file of the recording that `path` names. Other dots are part of the base name, as in lte_1.92M."""
    own = sigmf_suffix(path) or ""
    if own == suffix:
        return path
    base = path.name[: len(path.name) - len(own)]
    return path.parent / (base + (suffix.upper() if path.suffix.isupper() and own else suffix))
