"""Text for a console that lacks some letters, as one in a Windows code page does."""

import sys


def for_console(text: str) -> str:
    """Letters that standard output would refuse become escapes."""
    encoding = getattr(sys.stdout, "encoding", None)
    if text.isascii() or not encoding or getattr(sys.stdout, "errors", None) not in ("strict", "surrogateescape"):
        return text
    return text.encode(encoding, "backslashreplace").decode(encoding)
