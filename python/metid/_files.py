"""Editing XML files directly, with no index to keep."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from metid._native import Index, Transaction
from metid._types import StrPath


@contextmanager
def edit_files(
    *paths: StrPath,
    indent: bool = True,
    refuse_doubtful: bool = True,
    include: str | Sequence[str] | None = None,
    encoding: str | None = None,
    dtd_dir: StrPath | None = None,
    ignore_dtd: bool = False,
    recover: bool = False,
    rewrite_mended: bool = False,
) -> Iterator[Transaction]:
    """For a `with` statement. If the block ends normally, its edits are saved to the files.

    Every byte that was not edited stays as it is. If any file cannot be read or saved, none changes.
    A file that `recover` mends is saved only with `rewrite_mended`, which writes all of it anew.
    """
    with Index.temporary() as index:
        index.add(
            *paths,
            include=include,
            encoding=encoding,
            dtd_dir=dtd_dir,
            ignore_dtd=ignore_dtd,
            recover=recover,
        )
        with index.transaction(
            in_place=True, indent=indent, refuse_doubtful=refuse_doubtful, rewrite_mended=rewrite_mended
        ) as edits:
            yield edits
