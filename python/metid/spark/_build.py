"""The driver's part of a build: list, plan, run one task for each shard, then switch to the result."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pyspark.sql import SparkSession

import metid
from metid._types import StrPath
from metid.spark import _storage
from metid.spark._plan import plan
from metid.spark._publish import ensure_shard
from metid.spark._sources import list_sources


@dataclass(frozen=True, kw_only=True)
class BuildReport:
    """What `build` left. `built` counts the shards that this run made; the rest cover all the shards.

    `skipped` counts the files in folders that were not chosen, and `failed` the rows of `Shards.errors()`.
    """

    shards: int
    built: int
    documents: int
    elements: int
    bytes: int
    skipped: int
    failed: int


def build(
    spark: SparkSession,
    folder: StrPath,
    *paths: StrPath,
    shards: int | None = None,
    shard_bytes: int = 1 << 30,
    include: str | Sequence[str] | None = None,
    verify: bool = True,
    language: str | None = None,
    markup: str | None = None,
    encoding: str | None = None,
    dtd_dir: StrPath | None = None,
    ignore_dtd: bool = False,
    recover: bool = False,
    series: bool = False,
    xinclude: bool = False,
    html: bool = False,
    split: str | Sequence[str] | None = None,
    key: str | None = None,
    deletions: str | None = None,
) -> BuildReport:
    """Make `folder` hold an index of exactly the files at `paths`, building only the shards that it lacks.

    There are `shards` of them, or else as many as hold `shard_bytes` of input each. With `verify`, the
    checksum of each existing shard is checked, and not only its size. Bad files do not stop the build: they
    cause a warning, and `Shards.errors()` lists them.

    `key` needs `shards=1`, since a record can only replace one in its own shard.
    """
    _check_positive("shard_bytes", shard_bytes)
    if shards is not None:
        _check_positive("shards", shards)
    home = _storage.mounted(folder)
    dtds = None if dtd_dir is None else _storage.mounted(dtd_dir)
    if key is not None and shards != 1:
        raise metid.QueryError(
            "`key` needs `shards=1`, since a record cannot replace or delete one in another shard\n"
            "  with more shards, give `split` alone, and keep the last row for each key in Spark"
        )
    options: dict[str, Any] = {
        "language": language,
        "markup": markup,
        "encoding": encoding,
        "dtd_dir": None if dtds is None else str(dtds),
        "ignore_dtd": ignore_dtd,
        "recover": recover,
        "series": series,
        "xinclude": xinclude,
        "html": html,
        "split": _as_list(split),
        "key": key,
        "deletions": deletions,
    }
    with metid.Index.temporary() as probe:
        # A bad option fails here, once, instead of in every task.
        probe.add(**options)
    mounted = [_storage.mounted(path) for path in paths]
    listing = list_sources(mounted, _as_list(include), dtds, home, html=html, xinclude=xinclude)
    if not listing.sources:
        raise metid.NotFoundError(
            f"there are no files to index, and {listing.skipped} were skipped\n"
            "  give the folder for the shards first, then the XML; `include` chooses files by name"
        )

    home.mkdir(parents=True, exist_ok=True)
    layout = {"shards": shards} if shards else {"shard_bytes": shard_bytes}
    groups = plan(listing.sources, _previous_plan(home, layout), shards, shard_bytes)
    files = [[source.path for source in group] for group in groups]
    _storage.write_json(home / _storage.PLAN, {"layout": layout, "files": files})

    settings = _storage.shard_name([metid.__version__, options, sorted(listing.parts)])
    tasks = [(home / _storage.shard_name([settings, group]), group) for group in groups]
    outcomes = (
        spark.sparkContext.parallelize(tasks, len(tasks))
        .map(lambda task: ensure_shard(*task, options, verify))
        .collect()
    )
    for shard, _ in tasks:
        # Fails if the executors wrote to folders of their own that merely have the same path.
        _storage.read_record(shard)
    names = [shard.name for shard, _ in tasks]
    _storage.write_json(home / _storage.MANIFEST, {"shards": names})
    _storage.sweep(home, keep=set(names))

    built, documents, elements, size, errors = map(sum, zip(*outcomes, strict=True))
    if errors:
        warnings.warn(f"{errors} of the files could not be indexed; Shards.errors() lists them", stacklevel=2)
    return BuildReport(
        shards=len(tasks),
        built=built,
        documents=documents,
        elements=elements,
        bytes=size,
        skipped=listing.skipped,
        failed=errors,
    )


def _as_list(strings: str | Sequence[str] | None) -> list[str]:
    return [strings] if isinstance(strings, str) else list(strings or [])


def _check_positive(name: str, number: int) -> None:
    if isinstance(number, bool) or not isinstance(number, int):
        raise TypeError(f"`{name}` must be an int, not {type(number).__name__}")
    if number < 1:
        raise ValueError(f"`{name}` must be at least 1")


def _previous_plan(home: Path, layout: dict[str, int]) -> list[list[str]]:
    """Also refuses a folder in which we would overwrite another program's files."""
    found = {}
    for name in (_storage.MANIFEST, _storage.PLAN):
        try:
            found[name] = _storage.read_json(home / name)
        except (metid.NotFoundError, metid.DamagedError):
            found[name] = {}
    previous = found[_storage.PLAN]
    return list(previous.get("files", [])) if previous.get("layout") == layout else []
