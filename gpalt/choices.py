"""Pick one of a few named options. This needs no NumPy, so the audit can use it."""

import difflib
from collections.abc import Collection
from typing import Any

from gpalt.errors import InputError


def choice(name: str, value: Any, options: Collection[str]) -> str:
    word = value.strip().lower() if isinstance(value, str) else None
    if word is not None and word in options:
        return word
    close = difflib.get_close_matches(word or "", options, n=1)
    hint = f" (did you mean {close[0]!r}?)" if close else ""
    raise InputError(f"unknown {name} {value!r}{hint}; choose from {', '.join(options)}")
