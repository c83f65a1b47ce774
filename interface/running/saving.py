"""Writing a file so that it is either complete or as it was."""

import os
import secrets
import shutil
from contextlib import suppress
from pathlib import Path

from zderive.common.errors import InputError


def require_writable(path: str | os.PathLike[str]) -> Path:
    """The file that `save` would replace. Ask before long work, so that a mistyped name costs nothing."""
    target = Path(os.path.realpath(path))  # a link keeps pointing at the file
    if os.path.isdir(target):
        raise InputError(f"cannot write {path}: it is a folder")
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"cannot write {path}: it is not an ordinary file")
    if not os.path.isdir(target.parent):
        raise InputError(f"cannot write {path}: its folder does not exist")
    if not all(os.access(place, os.W_OK) for place in (target.parent, target) if os.path.exists(place)):
        raise InputError(f"cannot write {path}: permission denied")
    return target


def save(path: str | os.PathLike[str], content: bytes) -> None:
    """Write a draft beside the file, then put it in the file's place in one step."""
    target = require_writable(path)
    draft = target.with_name(f".zderive-{secrets.token_hex(6)}.tmp")
    try:
        with draft.open("xb") as stream:
            with suppress(OSError):
                shutil.copymode(target, draft)
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    except OSError as fault:
        raise InputError(f"cannot write {path}: {fault.strerror}") from None
    finally:
        with suppress(OSError):
            draft.unlink()
