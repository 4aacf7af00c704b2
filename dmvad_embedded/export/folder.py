"""Write an export, and update one, without losing anything that the user wrote."""

from __future__ import annotations

from collections.abc import Mapping
from hashlib import sha256
from pathlib import Path

from dmvad_embedded.errors import OutputError
from dmvad_embedded.formats.atomic import write_bytes, write_text

# What the last export wrote, so that the next can tell its files from the user's.
_CHECKSUMS = ".dmvad-export"
_CHECKSUMS_HEADING = "dmvad export, version 1"


def write_folder(
    folder: Path, library: Mapping[str, bytes], skeleton: Mapping[str, bytes], *, force: bool
) -> None:
    """Replace the library's files, and write those of the skeleton that are missing.

    Unless `force` is set, nothing is written if a file that the user made or changed is in the way.
    """
    for path in (folder, *folder.parents):
        if path.exists() and not path.is_dir():
            raise OutputError(f"cannot export to {path}: it is a file")
    before = _read_checksums(folder)
    after = {name: _digest(data) for name, data in library.items()}
    if not force:
        _refuse_changed(folder, before, after)

    write_missing(folder, {**library, **skeleton})
    for name, data in library.items():
        # An untouched file keeps its time, so that the user's build stays incremental.
        if (folder / name).read_bytes() != data:
            write_bytes(folder / name, data)
    for name in before.keys() - after.keys():
        (folder / name).unlink(missing_ok=True)
    lines = [f"{digest}  {name}" for name, digest in sorted(after.items())]
    write_text(folder / _CHECKSUMS, "\n".join([_CHECKSUMS_HEADING, *lines, ""]))


def write_missing(folder: Path, files: Mapping[str, bytes]) -> list[str]:
    """Returns the names of those that were there already, and stay as they are."""
    kept = [name for name in files if (folder / name).exists()]
    for name in files.keys() - kept:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        write_bytes(folder / name, files[name])
    return kept


def _refuse_changed(folder: Path, before: Mapping[str, str], after: Mapping[str, str]) -> None:
    changed = [
        name
        for name in sorted({*before, *after})
        if (folder / name).exists()
        and _digest((folder / name).read_bytes()) not in (before.get(name), after.get(name))
    ]
    if changed:
        raise OutputError(
            f"exporting to {folder} would replace what you wrote or changed: {_some(changed)}. "
            "Choose another folder, or pass --force"
        )


def _read_checksums(folder: Path) -> dict[str, str]:
    path = folder / _CHECKSUMS
    if not path.exists():
        return {}
    heading, *lines = path.read_text("utf-8", "replace").splitlines() or [""]
    entries = {name: digest for digest, _, name in (line.partition("  ") for line in lines)}
    # These files may be deleted, so each must be inside the folder.
    inside = all(folder.resolve() in (folder / name).resolve().parents for name in entries)
    if heading != _CHECKSUMS_HEADING or not inside:
        raise OutputError(f"{path} is damaged, or from a later version: delete it and use --force")
    return entries


def _digest(data: bytes) -> str:
    """The same after a checkout on Windows has changed the line ends."""
    return sha256(data.replace(b"\r\n", b"\n")).hexdigest()


def _some(names: list[str], limit: int = 5) -> str:
    more = f" and {len(names) - limit} more" if len(names) > limit else ""
    return ", ".join(names[:limit]) + more
