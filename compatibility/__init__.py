"""Holds the project to what its releases promise: public names stay, and saved files open.

`scripts/pin-release` records a release in `releases/VERSION`. Those folders are never edited.
"""

from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
RELEASES = ROOT / "compatibility/releases"


def releases() -> list[Path]:
    """The folder of each pinned release."""
    found = sorted(folder for folder in RELEASES.iterdir() if folder.is_dir())
    if not found:
        raise FileNotFoundError(f"{RELEASES} holds no release")
    return found
