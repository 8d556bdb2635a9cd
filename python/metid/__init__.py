"""SQLite for XML collections: index any well-formed XML, then query its structure, words and attributes.

with metid.Index("plays.db") as index:
    index.add("plays/")
    for hit in index.query("//SPEECH[SPEAKER = 'HAMLET']/LINE[1]"):
        print(hit.document, hit.line, hit.text)
"""

from metid import _native
from metid._errors import (
    AddError,
    BusyError,
    ClosedError,
    DamagedError,
    EditError,
    Error,
    NotAnIndexError,
    NotFoundError,
    QueryError,
    StorageError,
    ThreadError,
    XmlError,
)
from metid._files import edit_files
from metid._native import (
    Documents,
    Hit,
    Hits,
    Index,
    Items,
    Match,
    Matches,
    Rows,
    Scope,
    Table,
    Transaction,
    Watch,
    diff_files,
    merge_surveys,
    read_table,
)
from metid._records import (
    Answer,
    Description,
    Document,
    Mend,
    NewNode,
    PathSummary,
    Report,
    Revision,
    Subscribed,
    Subscription,
    UnifiedDiff,
    ViewMapping,
    Vocabulary,
)

__version__: str = _native.VERSION

__all__ = [
    "AddError",
    "Answer",
    "BusyError",
    "ClosedError",
    "DamagedError",
    "Description",
    "Document",
    "Documents",
    "EditError",
    "Error",
    "Hit",
    "Hits",
    "Index",
    "Items",
    "Match",
    "Matches",
    "Mend",
    "NewNode",
    "NotAnIndexError",
    "NotFoundError",
    "PathSummary",
    "QueryError",
    "Report",
    "Revision",
    "Rows",
    "Scope",
    "StorageError",
    "Subscribed",
    "Subscription",
    "Table",
    "ThreadError",
    "Transaction",
    "UnifiedDiff",
    "ViewMapping",
    "Vocabulary",
    "Watch",
    "XmlError",
    "diff_files",
    "edit_files",
    "merge_surveys",
    "read_table",
]
