"""Reading and writing files without losing anything."""

import codecs
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

from graphmodel import limits
from graphmodel.errors import Mistake, ModelError

FilePath = str | os.PathLike[str]

_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}

_folders: ContextVar[tuple[Path, ...] | None] = ContextVar("folders", default=None)

OUTSIDE = "is outside the served folder, or a link leads out of it. Copy the file into the folder."


class Output(NamedTuple):
    """What a writer makes of a model."""

    contents: dict[Path, bytes]
    notes: list[str]  # on what the format cannot hold


@contextmanager
def confined(*folders: Path) -> Iterator[None]:
    """Meanwhile, a file outside `folders` is not read, written or even looked for."""
    before = _folders.set(tuple(Path(os.path.realpath(folder)) for folder in folders))
    try:
        yield
    finally:
        _folders.reset(before)


def within_reach(path: Path) -> bool:
    folders = _folders.get()
    if folders is None:
        return True
    here = Path()
    try:
        # Step by step: whether `../other/../served/a.yaml` opens would tell whether `other` exists.
        for step in path.absolute().parts:
            named = Path(os.path.normpath(here / step))
            here = Path(os.path.realpath(named)) if _on_the_way(named, folders) else named
            if not _on_the_way(here, folders):
                return False
    except (ValueError, OSError):  # no file can have such a name
        return False
    return any(map(here.is_relative_to, folders))


def _on_the_way(path: Path, folders: tuple[Path, ...]) -> bool:
    return any(path.is_relative_to(folder) or folder.is_relative_to(path) for folder in folders)


def require_reach(path: Path) -> None:
    if not within_reach(path):
        raise ModelError(Mistake(OUTSIDE, str(path)))


def exists(path: Path) -> bool:
    require_reach(path)  # not False: a model read without a file that is there could give other numbers
    return os.path.exists(path) and not os.path.isdir(path)  # unlike Path's, these never raise


def read_bytes(path: Path) -> bytes:
    """The content of a model file."""
    require_reach(path)
    try:
        with path.open("rb") as file:
            content = b""
            while len(content) <= limits.FILE_BYTES and (more := file.read(max(len(content), 1 << 16))):
                content += more
    except OSError as error:
        raise ModelError(Mistake(f"cannot be read: {error.strerror}.", str(path))) from None
    if len(content) > limits.FILE_BYTES:
        raise ModelError(Mistake(f"is larger than the limit of {limits.FILE_BYTES:,} bytes.", str(path)))
    return content


def read_text(path: Path) -> str:
    """The text of a file in UTF-8, or in the encoding that its byte-order mark names."""
    return decoded(read_bytes(path), path)


def marked_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark names, if there is one."""
    return next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)


def decoded(content: bytes, path: Path) -> str:
    try:
        return content.decode(marked_encoding(content) or "utf-8")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise ModelError(Mistake("this is not UTF-8 text. Save the file as UTF-8.", str(path), line)) from None


@contextmanager
def using_temporary_files() -> Iterator[None]:
    """For work that Graphviz or openpyxl does by way of the temporary folder, whose disk may be full."""
    try:
        yield
    except OSError as error:
        import tempfile

        remedy = "Make room there, or name another folder in the environment variable TMPDIR."
        message = f"a temporary file cannot be written: {error.strerror or error}. {remedy}"
        raise ModelError(Mistake(message, tempfile.tempdir or "")) from None


def write(path: Path, content: bytes, *, overwrite: bool) -> None:
    """Write a file whole or not at all."""
    require_reach(path)
    target = Path(os.path.realpath(path))  # write through a link, as an editor would
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        try:
            with draft.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if not overwrite:
                target.touch(exist_ok=False)  # claims the name, so that no other writer can slip in
            elif target.is_file():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except FileExistsError:
        remedy = "Choose another name, or replace it with --force (overwrite=True in Python)."
        raise ModelError(Mistake(f"already exists. {remedy}", str(path))) from None
    except OSError as error:
        raise ModelError(Mistake(f"cannot be written: {error.strerror}.", str(path))) from None
