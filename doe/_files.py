"""Writing a file whole or not at all."""

import os
from contextlib import suppress
from pathlib import Path

from doe._errors import InputError


def write_whole(path: Path, content: bytes) -> None:
    """An older file of that name stays as it was unless the new one is complete."""
    draft = path.parent / f".{path.name}.{os.getpid()}.part"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(content)
        draft.replace(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None
    finally:
        with suppress(OSError):
            draft.unlink()
