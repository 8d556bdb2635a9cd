"""The exceptions. All can be pickled, so they cross between processes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from metid._records import Report

_ERRORS_SHOWN = 10


class Error(Exception):
    """The base of metid's exceptions. `file`, `line` and `column` give the place, where there is one.

    `code` is the name that XPath and XQuery give the error, such as `XPTY0004`.
    """

    def __init__(
        self,
        message: str,
        file: str | None = None,
        line: int | None = None,
        column: int | None = None,
        code: str | None = None,
    ) -> None:
        super().__init__(message)
        self.file = file
        self.line = line
        self.column = column
        self.code = code

    # Tracebacks then show the name that users can import.
    __module__ = "metid"

    def __init_subclass__(cls) -> None:
        if cls.__module__ == __name__:
            cls.__module__ = "metid"


class XmlError(Error):
    """XML that is malformed, cannot be decoded or is past a limit."""


class QueryError(Error):
    """An XPath, XQuery, form, search, statement, view or option that cannot be used."""


class EditError(Error):
    """A change that was refused, or the use of a transaction or its results after their end."""


class NotFoundError(Error):
    """A file, document, collection, view or shard that does not exist."""


class NotAnIndexError(Error):
    """A file that is not an index, or is one of a newer format."""


class DamagedError(Error):
    """An index file that is truncated or damaged."""


class BusyError(Error):
    """Another writer held the index for more than ten seconds."""


class StorageError(Error):
    """The operating system refused a read or a write."""


class ClosedError(Error):
    """The use of an index, or of one of its results, after it was closed."""


class ThreadError(Error):
    """The use of an index, or of one of its results, outside the thread that opened it."""


class AddError(Error):
    """Some files could not be indexed. All the others were, and `report.errors` has one error for each."""

    def __init__(self, report: Report) -> None:
        errors = report.errors
        lines = [f"{len(errors)} of the files could not be indexed:", *map(str, errors[:_ERRORS_SHOWN])]
        if len(errors) > _ERRORS_SHOWN:
            lines.append(f"and {len(errors) - _ERRORS_SHOWN} more, in this exception's report.errors")
        super().__init__("\n".join(lines), errors[0].file, errors[0].line, errors[0].column)
        self.report = report

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.report,), self.__dict__
