"""Writing text files safely."""

import os
import re
import secrets
import shutil
import unicodedata
from pathlib import Path
from typing import TypeAlias

from .._support.validate import instance

PathLike: TypeAlias = str | os.PathLike[str]


def write_whole(path: PathLike, text: str) -> Path:
    """Write `text` so that a failure at any point leaves an existing file as it was."""
    given = Path(instance("path", path, (str, os.PathLike), "'filter.s2p'"))
    # Through a link, the file it points to is replaced, not the link.
    target = Path(os.path.realpath(given))
    if not target.parent.is_dir():
        raise FileNotFoundError(
            f"Cannot write {given}: the folder {given.parent} does not exist. Create it first."
        )
    if target.is_dir():
        raise IsADirectoryError(f"Cannot write {given}: it is a folder. Add a file name.")
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(f"Cannot write {given}: it is read-only. Choose another name.")
    draft = target.with_name(f".filtersynth-{secrets.token_hex(8)}.tmp")
    try:
        with open(draft, "x", encoding="utf-8", newline="\n") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)
    return given


def comment_lines(text: str, prefix: str) -> list[str]:
    """Every line of `text` behind `prefix`, in printable ASCII, which all readers split in the same way."""
    lines = unicodedata.normalize("NFC", instance("comment", text, str, "'rev B'")).expandtabs().splitlines()
    escaped = ("".join(c if " " <= c <= "~" else ascii(c)[1:-1] for c in line) for line in lines)
    # ngspice joins the next line onto one that ends in backslashes.
    return [re.sub(r"\\$", r"\\.", f"{prefix}{line}".rstrip()) for line in escaped]
