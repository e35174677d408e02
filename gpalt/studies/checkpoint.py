"""A folder of finished chunks, from which an interrupted study resumes."""

import hashlib
import json
import os
import warnings
from pathlib import Path
from typing import Any

from gpalt.errors import InputError
from gpalt.storage import expanded, write_whole
from gpalt.studies.tally import Tally

FORMAT_VERSION = 1


class Checkpoint:
    """``study.json`` says which study the folder is for; each other file holds one chunk and a checksum."""

    def __init__(self, folder: str | os.PathLike[str], settings: dict[str, Any]) -> None:
        self.folder, self._study = expanded(folder), _checksum(settings)
        manifest = self.folder / "study.json"
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            found = _read(manifest) if manifest.exists() else None
        except OSError as error:
            raise InputError(f"cannot use {self.folder} as a checkpoint folder: {error.strerror}") from None
        if found is None and not manifest.exists():
            write_whole(manifest, json.dumps({"format_version": FORMAT_VERSION, "settings": settings}, indent=1))
        elif found is None or not isinstance(found.get("settings"), dict):
            raise InputError(f"{manifest} is damaged, or is not gpalt's. If it is damaged, delete that one file.")
        elif found.get("format_version") != FORMAT_VERSION:
            raise InputError(f"{manifest} has format {found.get('format_version')}, which needs a later gpalt")
        elif found["settings"] != settings:
            raise InputError(
                f"the checkpoint in {self.folder} is for another study: {_difference(found['settings'], settings)}. "
                "Name another folder, or restore that setting."
            )

    def load(self, chunk: str) -> Tally | None:
        """The chunk, if it is there and sound."""
        if not (path := self._path(chunk)).exists():
            return None
        record = _read(path) or {}
        if record.get("checksum") == _checksum([self._study, chunk, record.get("tally")]):
            return Tally.from_dict(record["tally"])
        warnings.warn(f"{path} is damaged or belongs elsewhere; that chunk is run again", stacklevel=2)
        return None

    def save(self, chunk: str, tally: Tally) -> None:
        record = tally.to_dict()
        signed = {"format_version": FORMAT_VERSION, "checksum": _checksum([self._study, chunk, record])}
        write_whole(self._path(chunk), json.dumps(signed | {"tally": record}, separators=(",", ":")))

    def _path(self, chunk: str) -> Path:
        return self.folder / f"{chunk}.json"


def _read(path: Path) -> dict[str, Any] | None:
    try:
        record = json.loads(path.read_bytes())
    except (ValueError, OSError):
        return None
    return record if isinstance(record, dict) else None


def _checksum(value: Any) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()


def _difference(stored: Any, wanted: Any, name: str = "settings") -> str:
    """The first place in which two unequal settings differ."""
    if isinstance(stored, dict) and isinstance(wanted, dict):
        key = next(key for key in {**wanted, **stored} if stored.get(key, ...) != wanted.get(key, ...))
        return _difference(stored.get(key), wanted.get(key), key)
    if name == "designs" and isinstance(stored, list) and len(stored) == len(wanted):
        return _difference(*next(pair for pair in zip(stored, wanted, strict=True) if pair[0] != pair[1]))
    if name == "designs":
        return "its number of designs differs"
    return f"it has {name} {stored!r}, not {wanted!r}"
