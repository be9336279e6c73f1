"""Finished work on disk, so that a stopped experiment resumes."""

import json
from pathlib import Path
from typing import Any

from ..values.errors import InputError
from ..values.files import check_writable, write_whole


class Checkpoint:
    """A folder of one JSON file a task, beside a note of the experiment to which they belong."""

    def __init__(self, folder: str, inputs: dict[str, Any]) -> None:
        self.folder = Path(folder)
        note = self.folder / "experiment.json"
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            foreign = not note.exists() and any(map(_is_visible, self.folder.iterdir()))
        except OSError as error:
            raise InputError(f"cannot be used: {error.strerror}", "--checkpoint", folder) from None
        if foreign:
            raise InputError("holds other files; name a new folder", "--checkpoint", folder)
        check_writable(note)
        if not note.exists():
            write_whole(note, json.dumps(inputs, indent=2))
        stored, inputs = self.load("experiment"), json.loads(json.dumps(inputs))
        if stored != inputs:
            stored = stored if isinstance(stored, dict) else {}
            changed = ", ".join(k for k in inputs | stored if stored.get(k) != inputs.get(k))
            raise InputError(
                f"was written for different inputs ({changed}); name a new folder, or remove it",
                "--checkpoint",
                folder,
            )

    def load(self, key: str) -> Any:
        """What was saved under `key`; None if nothing was, or if a crash left it damaged."""
        try:
            return json.loads((self.folder / f"{key}.json").read_bytes())
        except (OSError, ValueError):
            return None

    def save(self, key: str, result: Any) -> None:
        write_whole(self.folder / f"{key}.json", json.dumps(result, default=lambda a: a.tolist()))


def _is_visible(file: Path) -> bool:
    """False for what macOS and Windows put in any folder that a user looks at."""
    return not file.name.startswith(".") and file.name.lower() not in ("desktop.ini", "thumbs.db")
