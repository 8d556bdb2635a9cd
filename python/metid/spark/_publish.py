"""One task of a build: makes a shard on local disk, and publishes it."""

import os
import shutil
import tempfile
from collections.abc import Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from metid import AddError, Error, Index, NotFoundError, StorageError
from metid.spark import _storage
from metid.spark._sources import Source


class Outcome(NamedTuple):
    built: bool
    documents: int
    elements: int
    bytes: int
    errors: int


def ensure_shard(shard: Path, sources: Sequence[Source], options: Mapping[str, Any], verify: bool) -> Outcome:
    """Any number of attempts, in turn or at once, leave one shard."""
    record = _sound_record(shard, verify)
    built = record is None
    if record is None:
        local_disk = os.environ.get("SPARK_LOCAL_DIRS", "").split(",")[0] or None
        # SQLite's write-ahead log does not work on network file systems.
        with tempfile.TemporaryDirectory(prefix="metid-", dir=local_disk) as scratch:
            file = Path(scratch) / _storage.INDEX
            _publish(file, _index(file, sources, options), shard)
        record = _storage.read_record(shard)
    return Outcome(built, record["documents"], record["elements"], record["bytes"], len(record["errors"]))


def _sound_record(shard: Path, verify: bool) -> dict[str, Any] | None:
    try:
        return _storage.read_record(shard, verify=verify)
    except Error:
        return None


def _index(file: Path, sources: Sequence[Source], options: Mapping[str, Any]) -> dict[str, Any]:
    record: dict[str, Any] = {"documents": 0, "elements": 0, "bytes": 0, "errors": [], "notes": []}
    unreadable = {source.path for source in sources if not source.readable}
    with Index(file) as index:
        for top, group in groupby(sources, key=lambda source: source.top):
            # A file named alone may read DTDs only from its own folder; these may use all of `top`.
            dtd_dir = options["dtd_dir"] or top or None
            try:
                report = index.add(*(source.path for source in group), **{**options, "dtd_dir": dtd_dir})
            except AddError as error:
                report = error.report
            for bad in report.errors:
                # The driver could read it, so the fault is this machine's: let Spark try again.
                if isinstance(bad, NotFoundError | StorageError) and bad.file not in unreadable:
                    raise bad
                record["errors"].append([bad.file, bad.line, bad.column, str(bad)])
            record["documents"] += report.added - report.removed
            record["elements"] += report.elements
            record["bytes"] += report.bytes
            record["notes"] += report.notes
    log = file.with_name(f"{file.name}-wal")
    if log.exists():
        raise StorageError(f"{log}: could not be merged into the shard; the disk may be full", str(log))
    return {**record, "size": file.stat().st_size, "sha256": _storage.checksum(file)}


def _publish(file: Path, record: dict[str, Any], shard: Path) -> None:
    partial = _storage.partial_path(shard.parent)
    partial.mkdir()
    try:
        copy = shutil.copyfile(file, partial / _storage.INDEX)
        _storage.sync(copy)
        # Readers then take no locks and make no files beside it.
        copy.chmod(copy.stat().st_mode & 0o444)
        _storage.write_json(partial / _storage.RECORD, record)
        if shard.exists() and _sound_record(shard, verify=True) is None:
            shard.rename(_storage.partial_path(shard.parent))
        try:
            partial.rename(shard)
        except OSError:
            # A folder with contents is never replaced, so of two attempts the first wins.
            if not shard.exists():
                raise
        _storage.sync(shard.parent)
    finally:
        shutil.rmtree(partial, ignore_errors=True)
