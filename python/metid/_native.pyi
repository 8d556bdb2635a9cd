from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, Literal, TypeAlias, final, overload

from typing_extensions import Self, disjoint_base

from metid._records import (
    Answer,
    Description,
    Document,
    PathSummary,
    Report,
    Revision,
    Subscribed,
    Subscription,
    UnifiedDiff,
    ViewMapping,
)
from metid._types import Attribute, Count, Namespaces, Retrieve, StrPath, Variables, When, XQueryVariables

__all__ = [
    "VERSION",
    "Documents",
    "Hit",
    "Hits",
    "Index",
    "Items",
    "Match",
    "Matches",
    "Rows",
    "Scope",
    "Table",
    "Transaction",
    "Watch",
    "diff_files",
    "merge_surveys",
    "read_table",
]

VERSION: str

# The query decides between `Hits`, `float`, `str`, `bool` and `list`; a union would make every caller check.
_Value: TypeAlias = Any
_Kind: TypeAlias = Literal[
    "document", "element", "attribute", "namespace", "text", "comment", "processing-instruction"
]

@disjoint_base
class Scope:
    def collection(self, name: str) -> Scope: ...
    def matching(self, glob: str) -> Scope: ...
    def as_of(self, when: When) -> Scope: ...
    def with_memory_limit(self, size: int) -> Scope: ...
    def diff(
        self,
        document: StrPath | None = None,
        *,
        old: When | None = None,
        new: When | None = None,
        ignore_blank: bool = False,
        ignore_order: bool = False,
        match_by: str | Sequence[str] | None = None,
    ) -> Rows: ...
    def query(
        self,
        xpath: str,
        *,
        variables: Variables | None = None,
        namespaces: Namespaces | None = None,
        strict: bool = False,
        xql: bool = False,
    ) -> _Value: ...
    def answer(
        self,
        xpath: str,
        *,
        variables: Variables | None = None,
        namespaces: Namespaces | None = None,
        strict: bool = False,
        xql: bool = False,
    ) -> Answer: ...
    def xquery(
        self,
        query: str | None = None,
        *,
        file: StrPath | None = None,
        variables: XQueryVariables | None = None,
        namespaces: Namespaces | None = None,
        strict: bool = False,
    ) -> Items: ...
    def explain(
        self,
        xpath: str,
        *,
        variables: Variables | None = None,
        namespaces: Namespaces | None = None,
        strict: bool = False,
        xql: bool = False,
    ) -> str: ...
    def sql(
        self,
        xpath: str,
        *,
        variables: Variables | None = None,
        namespaces: Namespaces | None = None,
        strict: bool = False,
        xql: bool = False,
    ) -> str: ...
    @overload
    def table(
        self,
        xpath: str | None = None,
        columns: None = None,
        *,
        types: bool = False,
        survey: str | None = None,
        variables: Variables | None = None,
        namespaces: Namespaces | None = None,
        strict: bool = False,
        xql: bool = False,
    ) -> Table: ...
    @overload
    def table(
        self,
        xpath: str,
        columns: Mapping[str, str],
        *,
        lists: Mapping[str, str] | None = None,
        variables: Variables | None = None,
        namespaces: Namespaces | None = None,
        strict: bool = False,
        xql: bool = False,
    ) -> Rows: ...
    @overload
    def table(
        self,
        xpath: str,
        *,
        lists: Mapping[str, str],
        variables: Variables | None = None,
        namespaces: Namespaces | None = None,
        strict: bool = False,
        xql: bool = False,
    ) -> Rows: ...
    def survey(
        self,
        xpath: str | None = None,
        *,
        types: bool = False,
        variables: Variables | None = None,
        namespaces: Namespaces | None = None,
        strict: bool = False,
        xql: bool = False,
    ) -> str: ...
    def describe(self) -> Description: ...
    def labels(self, document: StrPath, scheme: str = "metid") -> Table: ...
    def group_by(
        self,
        xpath: str,
        key: str,
        columns: Mapping[str, str] | None = None,
        *,
        lists: Mapping[str, str] | None = None,
        variables: Variables | None = None,
        namespaces: Namespaces | None = None,
        strict: bool = False,
        xql: bool = False,
    ) -> Rows: ...
    def find(
        self,
        element: str | None = None,
        *,
        keyword: str | None = None,
        text: str | None = None,
        attribute: Attribute | None = None,
        parent: str | None = None,
        children: Count | None = None,
        attributes: Count | None = None,
        descendants: Count | None = None,
        depth: Count | None = None,
        sord: Count | None = None,
        ssord: Count | None = None,
        retrieve: Retrieve = "self",
    ) -> Hits: ...
    def search(
        self,
        words: str,
        *,
        within: str | None = None,
        max_distance: int | None = None,
        any: bool = False,
        exact: bool = False,
        match_case: bool = False,
        fuzzy: bool = False,
        attributes: bool = True,
        inside: str | Sequence[str] | None = None,
        outside: str | Sequence[str] | None = None,
        variables: Mapping[str, str] | None = None,
        namespaces: Namespaces | None = None,
    ) -> Matches: ...
    def concordance(
        self,
        words: str,
        columns: Mapping[str, str] | None = None,
        *,
        lists: Mapping[str, str] | None = None,
        group_by: str | None = None,
        width: int = 40,
        sort: Literal["document", "left", "right"] = "document",
        exact: bool = False,
        match_case: bool = False,
        fuzzy: bool = False,
        attributes: bool = True,
        inside: str | Sequence[str] | None = None,
        outside: str | Sequence[str] | None = None,
        variables: Mapping[str, str] | None = None,
        namespaces: Namespaces | None = None,
    ) -> Rows: ...
    def words(
        self,
        xpath: str | None = None,
        *,
        outside: str | Sequence[str] | None = None,
        stop_words: bool = True,
        ngram: int = 1,
        variables: Mapping[str, str] | None = None,
        namespaces: Namespaces | None = None,
    ) -> Rows: ...
    def select(
        self,
        statement: str,
        *,
        variables: Variables | None = None,
        namespaces: Namespaces | None = None,
        relax: bool = False,
    ) -> Rows: ...
    def documents(self) -> Documents: ...
    def paths(self) -> list[PathSummary]: ...
    def export(self, folder: StrPath, *, force: bool = False) -> int: ...
    def root(self, document: StrPath) -> Hit: ...
    def get(self, document: StrPath) -> str: ...
    def unsaved_diff(self) -> UnifiedDiff: ...
    def transaction(
        self,
        *,
        in_place: bool = False,
        indent: bool | None = None,
        refuse_doubtful: bool = False,
        rewrite_mended: bool = False,
    ) -> AbstractContextManager[Transaction, None]: ...

@final
class Index(Scope):
    def __new__(cls, path: StrPath, *, create: bool = True) -> Self: ...
    @staticmethod
    def temporary() -> Index: ...
    @property
    def path(self) -> Path: ...
    @property
    def closed(self) -> bool: ...
    def add(
        self,
        *paths: StrPath,
        include: str | Sequence[str] | None = None,
        prune: bool = False,
        force: bool = False,
        collection: str | None = None,
        language: str | None = None,
        markup: str | None = None,
        encoding: str | None = None,
        dtd_dir: StrPath | None = None,
        ignore_dtd: bool = False,
        recover: bool = False,
        series: bool = False,
        xinclude: bool = False,
        html: bool = False,
        list_mends: bool = False,
        split: str | Sequence[str] | None = None,
        key: str | None = None,
        deletions: str | None = None,
    ) -> Report: ...
    def add_xml(
        self,
        name: str,
        xml: str | bytes,
        *,
        force: bool = False,
        collection: str | None = None,
        language: str | None = None,
        markup: str | None = None,
        encoding: str | None = None,
        dtd_dir: StrPath | None = None,
        ignore_dtd: bool = False,
        recover: bool = False,
        series: bool = False,
        xinclude: bool = False,
        html: bool = False,
        list_mends: bool = False,
        split: str | Sequence[str] | None = None,
        key: str | None = None,
        deletions: str | None = None,
    ) -> Report: ...
    def watch(
        self,
        *paths: StrPath,
        include: str | Sequence[str] | None = None,
        prune: bool = False,
        collection: str | None = None,
        language: str | None = None,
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
    ) -> Watch: ...
    def remove(self, *documents: StrPath) -> int: ...
    def add_view(self, definition: str) -> str: ...
    def remove_view(self, name: str) -> None: ...
    def views(self) -> list[ViewMapping]: ...
    def suggest_view(self, *collections: str) -> str | None: ...
    def keep_history(self) -> None: ...
    def drop_history(self) -> int: ...
    def history(self, document: StrPath | None = None) -> list[Revision]: ...
    def tag(self, name: str, when: When | None = None, *, force: bool = False) -> int: ...
    def forget_before(self, when: When) -> list[Revision]: ...
    def subscribe(
        self,
        name: str,
        xpath: str,
        *,
        key: str | None = None,
        collection: str | None = None,
        matching: str | None = None,
        variables: Mapping[str, str] | None = None,
        namespaces: Namespaces | None = None,
    ) -> Subscribed: ...
    def subscriptions(self) -> list[Subscription]: ...
    def unsubscribe(self, name: str) -> None: ...
    def news(self, name: str, *, peek: bool = False) -> AbstractContextManager[Rows, None]: ...
    def check(self) -> list[str]: ...
    def compact(self) -> None: ...
    def take_notes(self) -> list[str]: ...
    def close(self) -> None: ...
    def __enter__(self) -> Self: ...
    def __exit__(self, *_exception: object) -> None: ...

@final
class Transaction(Scope):
    def insert(
        self,
        xpath: str,
        xml: str,
        *,
        at: Literal["first", "last", "before", "after"] = "last",
        variables: Variables | None = None,
        namespaces: Namespaces | None = None,
    ) -> int: ...
    def delete(
        self, xpath: str, *, variables: Variables | None = None, namespaces: Namespaces | None = None
    ) -> int: ...
    def replace(
        self,
        xpath: str,
        xml: str,
        *,
        variables: Variables | None = None,
        namespaces: Namespaces | None = None,
    ) -> int: ...
    def set(
        self,
        xpath: str,
        value: str,
        *,
        eval: bool = False,
        variables: Variables | None = None,
        namespaces: Namespaces | None = None,
    ) -> int: ...
    def set_attribute(
        self,
        xpath: str,
        name: str,
        value: str,
        *,
        eval: bool = False,
        variables: Variables | None = None,
        namespaces: Namespaces | None = None,
    ) -> int: ...
    def rename(
        self,
        xpath: str,
        name: str,
        *,
        variables: Variables | None = None,
        namespaces: Namespaces | None = None,
    ) -> int: ...
    def rollback(self) -> None: ...
    @property
    def notes(self) -> list[str]: ...
    @property
    def files_saved(self) -> int: ...

@disjoint_base
class Hit:
    @property
    def document(self) -> str: ...
    @property
    def file(self) -> str: ...
    @property
    def line(self) -> int: ...
    @property
    def path(self) -> str: ...
    @property
    def kind(self) -> _Kind: ...
    @property
    def name(self) -> str: ...
    @property
    def namespace(self) -> str: ...
    @property
    def metid(self) -> str | None: ...
    @property
    def text(self) -> str: ...
    @property
    def xml(self) -> str: ...
    @property
    def attributes(self) -> dict[str, str]: ...
    def query(
        self,
        xpath: str,
        *,
        variables: Variables | None = None,
        namespaces: Namespaces | None = None,
        strict: bool = False,
        xql: bool = False,
    ) -> _Value: ...
    def parent(self) -> Hit | None: ...
    def next_sibling(self) -> Hit | None: ...
    def previous_sibling(self) -> Hit | None: ...
    def enclosing(self, name: str) -> Hit | None: ...
    def children(self) -> Hits: ...
    def siblings(self) -> Hits: ...
    def ancestors(self) -> Hits: ...
    def enclosed(self, name: str = "*") -> Hits: ...
    def __eq__(self, other: object, /) -> bool: ...
    def __hash__(self) -> int: ...

@final
class Match(Hit):
    @property
    def score(self) -> float: ...
    @property
    def distance(self) -> int: ...
    @property
    def relevance(self) -> float: ...
    @property
    def snippet(self) -> str: ...

@final
class Hits:
    def __iter__(self) -> Self: ...
    def __next__(self) -> Hit: ...
    def __arrow_c_stream__(self, requested_schema: object | None = None) -> object: ...
    def to_pandas(self) -> Any: ...
    def to_parquet(self, path: StrPath) -> int: ...
    def explain(self) -> str: ...
    def sql(self) -> str: ...
    def count(self) -> int: ...
    @property
    def notes(self) -> list[str]: ...

@final
class Items:
    def __iter__(self) -> Self: ...
    def __next__(self) -> Any: ...
    def serialize(self) -> bytes: ...
    def rows(self) -> Rows: ...
    def __arrow_c_stream__(self, requested_schema: object | None = None) -> object: ...
    def to_pandas(self) -> Any: ...
    def to_parquet(self, path: StrPath) -> int: ...
    def explain(self) -> str: ...
    def count(self) -> int: ...
    @property
    def notes(self) -> list[str]: ...

@final
class Matches:
    def __iter__(self) -> Self: ...
    def __next__(self) -> Match: ...
    def table(
        self,
        columns: Mapping[str, str] | None = None,
        *,
        lists: Mapping[str, str] | None = None,
        variables: Variables | None = None,
        namespaces: Namespaces | None = None,
    ) -> Rows: ...
    def group_by(
        self,
        key: str,
        columns: Mapping[str, str] | None = None,
        *,
        lists: Mapping[str, str] | None = None,
        variables: Variables | None = None,
        namespaces: Namespaces | None = None,
    ) -> Rows: ...
    def __arrow_c_stream__(self, requested_schema: object | None = None) -> object: ...
    def to_pandas(self) -> Any: ...
    def to_parquet(self, path: StrPath) -> int: ...
    def explain(self) -> str: ...
    def count(self) -> int: ...
    @property
    def notes(self) -> list[str]: ...

@final
class Documents:
    def __iter__(self) -> Self: ...
    def __next__(self) -> Document: ...
    def __arrow_c_stream__(self, requested_schema: object | None = None) -> object: ...
    def to_pandas(self) -> Any: ...
    def to_parquet(self, path: StrPath) -> int: ...

@final
class Rows:
    def __iter__(self) -> Self: ...
    def __next__(self) -> dict[str, Any]: ...
    def explain(self) -> str: ...
    def __arrow_c_stream__(self, requested_schema: object | None = None) -> object: ...
    def to_pandas(self) -> Any: ...
    def to_parquet(self, path: StrPath) -> int: ...
    def count(self) -> int: ...
    @property
    def notes(self) -> list[str]: ...
    @property
    def columns(self) -> list[str]: ...

@final
class Table:
    def __iter__(self) -> Iterator[dict[str, Any]]: ...
    def __arrow_c_stream__(self, requested_schema: object | None = None) -> object: ...
    def to_pandas(self) -> Any: ...
    def to_parquet(self, path: StrPath) -> int: ...
    def to_sqlite(self, path: StrPath) -> dict[str, int]: ...
    def keep(self, *columns: str) -> Table: ...
    def count(self) -> int: ...
    @property
    def columns(self) -> list[str]: ...
    @property
    def schema(self) -> dict[str, Any]: ...
    @property
    def notes(self) -> list[str]: ...

@final
class Watch:
    def __iter__(self) -> Self: ...
    def __next__(self) -> Report: ...

def diff_files(
    old: StrPath,
    new: StrPath,
    *,
    ignore_blank: bool = False,
    ignore_order: bool = False,
    match_by: str | Sequence[str] | None = None,
    encoding: str | None = None,
    dtd_dir: StrPath | None = None,
    ignore_dtd: bool = False,
    recover: bool = False,
    xinclude: bool = False,
    html: bool = False,
) -> Rows: ...
def merge_surveys(first: str, second: str) -> str: ...
def read_table(
    path: StrPath,
    xpath: str | None = None,
    *,
    types: bool = False,
    variables: Variables | None = None,
    namespaces: Namespaces | None = None,
    include: str | Sequence[str] | None = None,
    encoding: str | None = None,
    dtd_dir: StrPath | None = None,
    ignore_dtd: bool = False,
    recover: bool = False,
    series: bool = False,
    xinclude: bool = False,
    html: bool = False,
    list_mends: bool = False,
    split: str | Sequence[str] | None = None,
    key: str | None = None,
    deletions: str | None = None,
) -> Table: ...
