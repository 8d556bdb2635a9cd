"""The folder of shards on shared storage, in which everything appears by one atomic rename.

manifest.json           the shards of the last build that finished; queries read only these
plan.json               the files of each shard, for the next build
shard-HASH/index.db     an index that nobody may write to; HASH covers its files and options
shard-HASH/record.json  its size, checksum, totals and bad files
partial-RANDOM          work in progress, or what a failed task left
"""

import hashlib
import json
import os
import re
import shutil
import uuid
from pathlib import Path
from typing import Any

from metid import DamagedError, NotAnIndexError, NotFoundError, QueryError
from metid._types import StrPath

MANIFEST = "manifest.json"
PLAN = "plan.json"
INDEX = "index.db"
RECORD = "record.json"
MEND = "run metid.spark.build again to mend it"

_FORMAT = 1
_SHARD = re.compile("shard-[0-9a-f]{20}")
_PARTIAL = re.compile("partial-[0-9a-f]{32}")


def mounted(path: StrPath) -> Path:
    """Absolute, since executors have working folders of their own."""
    if "://" in os.fspath(path):
        raise QueryError(f"{path}: this is a URL; give a path that every machine has mounted")
    return Path(path).absolute()


def shard_name(contents: object) -> str:
    return "shard-" + hashlib.sha256(json.dumps(contents).encode()).hexdigest()[:20]


def partial_path(folder: Path) -> Path:
    return folder / f"partial-{uuid.uuid4().hex}"


def checksum(file: Path) -> str:
    digest = hashlib.sha256()
    with file.open("rb") as stream:
        while block := stream.read(1 << 20):
            digest.update(block)
    return digest.hexdigest()


def sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def write_json(file: Path, fields: dict[str, Any]) -> None:
    partial = partial_path(file.parent)
    partial.write_text(json.dumps({"metid": _FORMAT, **fields}), encoding="ascii")
    sync(partial)
    partial.replace(file)
    sync(file.parent)


def read_json(file: Path, *required: str) -> dict[str, Any]:
    try:
        fields = json.loads(file.read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        raise NotFoundError(f"{file}: no such file\n  metid.spark.build makes it", str(file)) from None
    except ValueError as error:
        raise DamagedError(f"{file}: the file is damaged: {error}\n  {MEND}", str(file)) from None
    if not isinstance(fields, dict) or fields.get("metid") != _FORMAT:
        raise NotAnIndexError(f"{file}: written by another program, or by a newer metid", str(file))
    if missing := [name for name in required if name not in fields]:
        raise DamagedError(f"{file}: the file is damaged: it has no `{missing[0]}`\n  {MEND}", str(file))
    return fields


def read_record(shard: Path, *, verify: bool = False) -> dict[str, Any]:
    """Raises, naming the shard, unless its index is there with the size, or checksum, that it was given."""
    index = shard / INDEX
    if not index.is_file():
        raise NotFoundError(f"{index}: this shard is missing\n  {MEND}", str(index))
    record = read_json(shard / RECORD, "size", "sha256", "documents", "elements", "bytes", "errors", "notes")
    if index.stat().st_size != record["size"] or (verify and checksum(index) != record["sha256"]):
        raise DamagedError(f"{index}: this shard is not as it was published\n  {MEND}", str(index))
    return record


def sweep(folder: Path, keep: set[str]) -> None:
    """Removes the shards that are no longer needed and the leavings of failed tasks, and nothing else."""
    for path in folder.iterdir():
        if path.name not in keep and (_SHARD.fullmatch(path.name) or _PARTIAL.fullmatch(path.name)):
            if path.is_dir():
                # A straggling attempt may still be writing there. The next build sweeps again.
                shutil.rmtree(path, ignore_errors=True)
            else:
                path.unlink(missing_ok=True)
