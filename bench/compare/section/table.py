"""The Python side of the section `table`. Usage: table.py CONTENDER FILE

Prints the milliseconds that the contender took, then its answer. Imports are not timed.
"""

import hashlib
import sys
import time

import lxml.etree  # noqa: F401 (pandas would import it while the clock runs)
import pandas
import pyarrow

import metid


def digest(frame: pandas.DataFrame) -> str:
    """Stands for every name and value, however the frame stores them. Numbers differ from their spellings."""
    hashed = hashlib.sha256()
    for name in sorted(frame.columns, key=lambda name: name.removeprefix("@")):
        values = [None if pandas.isna(value) else value for value in frame[name].tolist()]
        hashed.update(repr((name.removeprefix("@"), values)).encode())
    return f"{len(frame)} rows, {len(frame.columns)} columns, digest {hashed.hexdigest()[:12]}"


def count_streamed_rows(file: str) -> int:
    batches = pyarrow.RecordBatchReader.from_stream(metid.read_table(file, types=True))
    return sum(batch.num_rows for batch in batches)


CONTENDERS = {
    "metid": lambda file: metid.read_table(file, types=True).to_pandas(),
    "pandas": pandas.read_xml,
    "stream": count_streamed_rows,
}

if __name__ == "__main__":
    contender, file = sys.argv[1:]
    start = time.perf_counter()
    result = CONTENDERS[contender](file)
    print((time.perf_counter() - start) * 1e3)
    print(digest(result) if isinstance(result, pandas.DataFrame) else result)
