"""Lists the files to index, without opening them."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

from metid import NotFoundError, StorageError

_XML = (".xhtml", ".svg", ".xsd", ".xsl", ".xslt", ".tei", ".osm", ".pom")
_HTML = (".html", ".htm")
_ARCHIVES = (".zip", ".jar", ".docx", ".xlsx", ".pptx", ".odt", ".ods", ".odp", ".epub", ".kmz")
_TARS = (".tar", ".tgz", ".tbz2", ".txz")
_COMPRESSIONS = (".gz", ".bz2", ".xz", ".zst")
_DTD_PARTS = (".dtd", ".ent", ".mod")
_UNLISTED = (".git", ".hg", ".svn")


class Source(NamedTuple):
    """A file as it was when listed. If any field changes, its shard is built again."""

    path: str
    size: int
    modified: int
    readable: bool
    # The folder that it was found under, where its DTD may be; empty for a file named by the user.
    top: str


@dataclass
class Listing:
    sources: list[Source] = field(default_factory=list)
    # What a document may draw on. If any of it changes, every shard is built again.
    parts: list[Source] = field(default_factory=list)
    skipped: int = 0


def list_sources(
    paths: Sequence[Path],
    include: Sequence[str],
    dtd_dir: Path | None,
    shard_folder: Path,
    *,
    html: bool = False,
    xinclude: bool = False,
) -> Listing:
    """Fails rather than leave out what it cannot list, since that would drop documents from the shards."""
    listing = Listing()
    seen: set[str] = set()
    try:
        for path in paths:
            is_folder = path.is_dir()
            for file in _walk(path, shard_folder) if is_folder else [path]:
                if is_folder and not _is_wanted(file, path, include, html):
                    listing.skipped += 1
                    if file.suffix.lower() in _DTD_PARTS:
                        listing.parts.append(_describe(file, ""))
                elif (real := os.path.realpath(file)) not in seen:
                    seen.add(real)
                    listing.sources.append(_describe(file, str(path) if is_folder else ""))
        if dtd_dir is not None:
            files = _walk(dtd_dir, shard_folder)
            listing.parts.extend(_describe(file, "") for file in files if file.suffix.lower() in _DTD_PARTS)
        if xinclude:
            # Any file may be included, and only reading the documents would tell which are.
            folders = {path if path.is_dir() else path.parent for path in paths}
            for folder in folders if dtd_dir is None else folders | {dtd_dir}:
                listing.parts.extend(_describe(file, "") for file in _walk(folder, shard_folder))
    except FileNotFoundError as error:
        raise NotFoundError(f"{error.filename}: no such file or folder", str(error.filename)) from error
    except OSError as error:
        raise StorageError(f"{error.filename}: {error.strerror}", str(error.filename)) from error
    return listing


def _describe(file: Path, top: str) -> Source:
    status = file.stat()
    return Source(str(file), status.st_size, status.st_mtime_ns, os.access(file, os.R_OK), top)


def _walk(top: Path, excluded: Path) -> Iterator[Path]:
    """Follows links, and lists each folder once. A link comes after what it could be a second name for."""
    seen = {excluded.resolve()}
    folders = [top]
    links: list[Path] = []
    while folders or links:
        path = folders.pop() if folders else links.pop()
        if path.is_file():
            yield path
        elif (real := path.resolve()) not in seen:
            seen.add(real)
            with os.scandir(path) as scan:
                entries = sorted(scan, key=lambda entry: entry.name)
            for entry in entries:
                child = Path(entry.path)
                if entry.name in _UNLISTED:
                    continue
                if entry.is_symlink():
                    links.extend([child] if child.is_dir() or child.is_file() else [])
                elif entry.is_dir():
                    folders.append(child)
                elif entry.is_file():
                    yield child


def _is_wanted(file: Path, top: Path, include: Sequence[str], html: bool) -> bool:
    if include:
        names = (file.name, file.relative_to(top).as_posix())
        return any(fnmatchcase(name, glob) for glob in include for name in names)
    # What macOS keeps about `a.xml` in `._a.xml`.
    if file.name.startswith("._"):
        return False
    extension = file.suffix.lower()
    if extension in _COMPRESSIONS:
        extension = Path(file.stem).suffix.lower() or ".xml"
    return extension.endswith("xml") or extension in _XML + _ARCHIVES + _TARS or (html and extension in _HTML)
