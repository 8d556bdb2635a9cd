"""Plain values, which outlive their index. Their fields go by name only, so that more can be added."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from metid._errors import Error


@dataclass(frozen=True, kw_only=True)
class Mend:
    """One change that `recover` made to a damaged file. `kind` is a phrase such as `bare ampersand`."""

    file: str
    line: int
    column: int
    kind: str
    message: str


@dataclass(frozen=True, kw_only=True)
class Report:
    """What `Index.add` did. The first four count documents, and `skipped` the files that are not XML.

    `mends` is filled only with `list_mends`.
    """

    added: int
    updated: int
    unchanged: int
    removed: int
    skipped: int
    elements: int
    bytes: int
    errors: tuple[Error, ...]
    notes: tuple[str, ...]
    # Left out of `==`, so that a report still equals one that was made without it.
    skipped_names: tuple[str, ...] = field(default=(), compare=False)
    mends: tuple[Mend, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Document:
    """An indexed document. `edited` says that it has been changed in the index since it was read.

    `mended` says that `recover` changed it as it was read. `key` is that of a record.
    """

    name: str
    collection: str | None
    elements: int
    bytes: int
    edited: bool
    mended: bool = False
    key: str | None = None


@dataclass(frozen=True, kw_only=True)
class PathSummary:
    """A distinct path, such as `/bib/book/@year`, with its number of nodes and the start of one value."""

    path: str
    namespace: str
    count: int
    sample: str | None


@dataclass(frozen=True, kw_only=True)
class ViewMapping:
    """The XPath that a view gives to a concept in a collection, and how many nodes it selects."""

    view: str
    concept: str
    collection: str
    path: str
    matches: int


@dataclass(frozen=True, kw_only=True)
class Vocabulary:
    """The documents that have one kind of root element. `name` is given for well-known ones."""

    root: str
    namespace: str
    name: str | None
    documents: int


@dataclass(frozen=True, kw_only=True)
class Description:
    """What an index holds. `records` are the likely ones, and `languages` the values of `xml:lang`."""

    documents: int
    elements: int
    bytes: int
    paths: int
    vocabularies: tuple[Vocabulary, ...]
    records: tuple[PathSummary, ...]
    languages: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Answer:
    """What `query` gives, with the notes on a number, string or truth value. `Hits` have their own."""

    value: Any
    notes: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class UnifiedDiff:
    """What saving would change: as `text` to read, and as a `patch` in the files' own encodings."""

    text: str
    patch: bytes
    notes: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Revision:
    """One load, edit or removal that an index remembers. `added`, `changed` and `removed` count documents."""

    number: int
    time: datetime
    action: str
    added: int
    changed: int
    removed: int
    tags: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Subscription:
    """A stored query whose results are followed."""

    name: str
    xpath: str
    key: str | None
    collection: str | None
    matching: str | None


@dataclass(frozen=True, kw_only=True)
class Subscribed:
    """How many results a new subscription starts from, and what to know about its query."""

    results: int
    notes: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class NewNode:
    """A node that a query has built. `kind`, `xml` and `text` are as a `Hit` has them."""

    kind: str
    xml: str
    text: str
