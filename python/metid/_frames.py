"""What the native tables need from Python's own libraries."""

import importlib
from datetime import date, datetime, timezone
from typing import Any


def to_pandas(rows: object) -> Any:
    """Columns that rest on Arrow need no Python object for each cell, even in lists and structs."""
    try:
        pandas = importlib.import_module("pandas")
        pyarrow = importlib.import_module("pyarrow")
    except ImportError as error:
        raise ImportError("`to_pandas` needs pandas and pyarrow: pip install 'metid[pandas]'") from error
    reader = pyarrow.RecordBatchReader.from_stream(rows)
    # Python looks for Ctrl-C between the steps of a generator, but not while pyarrow reads a whole stream.
    batches = (batch for batch in reader)
    return pyarrow.Table.from_batches(batches, reader.schema).to_pandas(types_mapper=pandas.ArrowDtype)


def moment(text: str) -> date | datetime:
    """A date or time of a typed column. Python 3.10 reads neither a `Z` nor a short fraction itself."""
    if "T" not in text:
        return date.fromisoformat(text)
    whole, _, fraction = text.removesuffix("Z").partition(".")
    time = datetime.fromisoformat(f"{whole}.{fraction:0<6}")
    return time.replace(tzinfo=timezone.utc) if text.endswith("Z") else time
