"""Where the user's data lives, and how to write it without ever leaving half a file."""

from __future__ import annotations

import errno
import os
import sys
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import TypeVar

import platformdirs

from horsefly_geo.model.errors import InputError

_APPLICATION = "horsefly-geo"
# Windows refuses to change a file that another program has open, with a PermissionError.
# Elsewhere that error is about rights, and waiting does not help.
_OPEN_FILES_ARE_LOCKED = sys.platform == "win32"
# A virus scanner or OneDrive lets go within this time. Excel holds on until the file is closed.
_PAUSES_S = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8)
_LONGEST_SAVE_S = 600

_Result = TypeVar("_Result")


class FileHeldError(PermissionError, InputError):
    """Another program keeps a file open. As an `InputError`, it is shown to the user."""

    def __str__(self) -> str:
        return f"{self.filename}: {self.strerror}."


def home() -> Path:
    """Return the folder of stored areas and scenarios. It may not exist yet."""
    return _chosen_home() or platformdirs.user_data_path(_APPLICATION, appauthor=False)


def cache_folder() -> Path:
    """Return the folder of files that may be deleted at any time. It may not exist yet."""
    chosen = _chosen_home()
    if chosen:
        return chosen / "cache"
    return platformdirs.user_cache_path(_APPLICATION, appauthor=False)


def write_atomically(path: Path, data: bytes) -> None:
    """Write a file and its folders, so that a crash leaves either the old content or the new.

    Raises `OSError` as any write does, and `FileHeldError` as `replace` does.
    """
    if path.exists() and not path.is_file():  # A pipe or /dev/stdout must not be replaced.
        path.write_bytes(data)
        return
    path = path.resolve()
    path.parent.mkdir(parents=True, exist_ok=True)
    _remove_leftovers(path.parent)
    temporary = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with ExitStack() as until_moved:
            with temporary.open("xb") as file:
                until_moved.enter_context(_marked_in_use(temporary))
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if path.exists():
                temporary.chmod(path.stat().st_mode)
            replace(temporary, path)
    except FileHeldError:
        raise
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        with suppress(OSError):
            remove(temporary)


def claim_free_name(folder: Path, stem: str, suffix: str) -> Path:
    """Create an empty STEM, or STEM-2 and so on. Two programs at once never get the same file."""
    for turn in count(1):
        path = folder / (f"{stem}{suffix}" if turn == 1 else f"{stem}-{turn}{suffix}")
        with suppress(FileExistsError):
            path.touch(exist_ok=False)
            break
    return path


def replace(source: Path, target: Path) -> None:
    """Move a file or folder to `target` in one step, in place of any file that is there.

    Waits up to two seconds for another program to let go, then raises `FileHeldError`.
    """
    _when_free(target, lambda: source.replace(target))


def remove(path: Path) -> None:
    """Delete a file if it exists. Waits as `replace` does."""
    _when_free(path, lambda: path.unlink(missing_ok=True))


def append(path: Path, data: bytes) -> None:
    """Add to the end of a file, which is made if it is missing. Waits as `replace` does."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with _when_free(path, lambda: path.open("ab")) as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def require_free(path: Path) -> None:
    """Raise `FileHeldError` now, if saving to this file later would."""
    if _OPEN_FILES_ARE_LOCKED and path.is_file():
        _when_free(path, lambda: path.open("r+b")).close()


@contextmanager
def _marked_in_use(path: Path) -> Iterator[bool]:
    """Hold a lock that ends with this process, however it ends; yield whether that worked."""
    if sys.platform == "win32":
        yield False
        return
    import fcntl

    with path.open("rb") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:  # Held by another save, or a file system that has no locks.
            yield False
        else:
            yield True


def _remove_leftovers(folder: Path) -> None:
    """Delete the temporary files of saves that were killed, but of none that is still at work."""
    for path in folder.glob(f".{'[0-9a-f]' * 32}.tmp"):
        with suppress(OSError):
            status = path.stat()
            if time.time() - status.st_mtime > _LONGEST_SAVE_S:
                path.unlink()
            elif status.st_size:  # An empty one may be so new that it is not yet marked.
                with _marked_in_use(path) as is_abandoned:
                    if is_abandoned:
                        path.unlink()


def _when_free(path: Path, action: Callable[[], _Result]) -> _Result:
    if not _OPEN_FILES_ARE_LOCKED:
        return action()
    for pause_s in (0, *_PAUSES_S):
        time.sleep(pause_s)
        with suppress(PermissionError):
            return action()
    raise FileHeldError(
        errno.EACCES,
        "it is open in another program, or read-only; close it in Excel, "
        "or wherever it is open, and try again",
        str(path),
    )


def _chosen_home() -> Path | None:
    chosen = os.environ.get("HORSEFLY_HOME")
    return Path(chosen).expanduser().absolute() if chosen else None
