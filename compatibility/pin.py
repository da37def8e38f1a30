"""Records the installed package and the checkout's crates as a release. `scripts/pin-release` runs it."""

import json
import sys
from pathlib import Path

import regimes

from . import RELEASES, answers, command_line, listing, python_api, rust_api, samples


def pin(release: Path) -> None:
    samples.write(release)
    files = [path for folder in answers.QUESTIONS for path in sorted((release / folder).iterdir())]
    lines = [f'"{path.parent.name}/{path.name}": {json.dumps(answers.of_file(path))}' for path in files]
    (release / "answers.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
    listing.write(release / "python-api.txt", python_api.facts())
    listing.write(release / "command-line.txt", command_line.facts(release))
    listing.write(release / "rust-api.txt", rust_api.facts())


if __name__ == "__main__":
    folder = RELEASES / regimes.__version__
    if folder.exists():
        sys.exit(f"{regimes.__version__} is pinned already; raise the version in Cargo.toml first")
    pin(folder)
    print(f"Commit {folder} with the release.")
