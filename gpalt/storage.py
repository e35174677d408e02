"""Where a file goes, and writing it whole or not at all."""

import contextlib
import os
import secrets
import shutil
from pathlib import Path

from gpalt.errors import InputError


def expanded(path: str | os.PathLike[str]) -> Path:
    """With a leading ``~`` read as the home folder, as a shell would."""
    # Unlike Path's, this leaves a name such as ~old.html alone.
    return Path(os.path.expanduser(path))  # noqa: PTH111


def write_whole(path: str | os.PathLike[str], text: str) -> None:
    """Whatever goes wrong, a file that was already there stays as it was."""
    # Resolved, so that a link is written through and not replaced.
    target = Path(os.path.realpath(expanded(path)))
    draft = target.parent / f".gpalt-{secrets.token_hex(6)}.part"
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"cannot write {os.fspath(path)}: it is a folder or a device, not a file")
        draft.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {os.fspath(path)}: {error.strerror or error}") from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
