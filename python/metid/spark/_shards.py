"""Runs a query on every shard, as a DataFrame."""

import functools
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql.types import (
    ArrayType,
    BooleanType,
    DataType,
    DateType,
    DoubleType,
    LongType,
    StringType,
    StructField,
    StructType,
    TimestampNTZType,
    TimestampType,
)

from metid import DamagedError, Hit, Hits, Index, QueryError, merge_surveys
from metid._types import Attribute, Count, Namespaces, Retrieve, StrPath, Variables
from metid.spark import _storage

_Row = tuple[Any, ...]
_Columns = Iterable[tuple[str, DataType]]

_HIT_TYPES: dict[str, DataType] = {
    "document": StringType(),
    "line": LongType(),
    "path": StringType(),
    "kind": StringType(),
    "name": StringType(),
    "namespace": StringType(),
    "metid": StringType(),
    "text": StringType(),
    "xml": StringType(),
}
_MATCH_TYPES: dict[str, DataType] = {
    **_HIT_TYPES,
    "score": DoubleType(),
    "distance": LongType(),
    "relevance": DoubleType(),
    "snippet": StringType(),
}
_FIX_THE_TYPE = "select nodes, or wrap it in number(), string(), boolean() or string-join()"
_VALUE_TYPES: dict[type, DataType] = {
    Hits: ArrayType(StringType()),
    float: DoubleType(),
    str: StringType(),
    bool: BooleanType(),
}
_SCALAR_TYPES: dict[str, DataType] = {
    "text": StringType(),
    "integer": LongType(),
    "number": DoubleType(),
    "boolean": BooleanType(),
    "date": DateType(),
    "timestamp": TimestampNTZType(),
    "utc-timestamp": TimestampType(),
}
_HIT_FIELDS = ("document", "line", "path", "name", "metid", "text")
_MATCH_FIELDS = (*_HIT_FIELDS, "score", "distance", "relevance", "snippet")

_LITERAL = re.compile("\"[^\"]*\"|'[^']*'")
_DOCUMENT_CALL = re.compile(r"(?<![\w.-])document\s*\(")


class Shards:
    """The shards that `build` last published in `folder`.

    Each method returns a lazy DataFrame with a partition for each shard, in no particular order. A shard
    that is missing or damaged fails the job, by name.
    """

    def __init__(self, spark: SparkSession, folder: StrPath) -> None:
        home = _storage.mounted(folder)
        self._spark = spark
        self._shards = [
            home / name for name in _storage.read_json(home / _storage.MANIFEST, "shards")["shards"]
        ]

    @property
    def files(self) -> list[Path]:
        """The index file of each shard."""
        return [shard / _storage.INDEX for shard in self._shards]

    def query(
        self,
        xpath: str,
        *,
        fields: Sequence[str] = _HIT_FIELDS,
        variables: Variables | None = None,
        namespaces: Namespaces | None = None,
        strict: bool = False,
        xql: bool = False,
    ) -> DataFrame:
        """A row for each node that `xpath` selects in each shard: `shard`, then these `fields` of its hit."""
        options = _xpath_options(variables, namespaces, strict, xql)
        if _result_type(xpath, options) is not Hits:
            raise QueryError(
                f"`{xpath}` gives a single value, which no shard can know for the whole collection\n"
                "  select nodes and aggregate the DataFrame, or get each shard's value from `per_shard`"
            )
        return self._hits(
            lambda index: _checked(index.query(xpath, **options), Hits, xpath), fields, _HIT_TYPES
        )

    def per_shard(
        self,
        xpath: str,
        *,
        variables: Variables | None = None,
        namespaces: Namespaces | None = None,
        strict: bool = False,
        xql: bool = False,
    ) -> DataFrame:
        """The `value` in each `shard` of an XPath that gives a number, a string or a boolean."""
        options = _xpath_options(variables, namespaces, strict, xql)
        kind = _result_type(xpath, options)
        if kind is Hits:
            raise QueryError(f"`{xpath}` gives nodes\n  use `query` for those")
        return self._from_indexes(
            lambda shard, index: [(shard, _checked(index.query(xpath, **options), kind, xpath))],
            [("shard", StringType()), ("value", _VALUE_TYPES[kind])],
        )

    def table(
        self,
        xpath: str | None = None,
        columns: Mapping[str, str] | None = None,
        *,
        types: bool = False,
        variables: Variables | None = None,
        namespaces: Namespaces | None = None,
        strict: bool = False,
        xql: bool = False,
    ) -> DataFrame:
        """A row for each node of `xpath`. A column that selects nodes is an array of their string values.

        With no `columns`, they are worked out from the records of all the shards, which runs a job at once.
        """
        options = _xpath_options(variables, namespaces, strict, xql)
        if columns is None:
            return self._records(xpath, {**options, "types": types})
        if xpath is None or types:
            raise TypeError("named columns need `xpath`, and do not take `types`")
        with _probe() as probe:
            probe.table(xpath, columns, **options)
        _result_type(xpath, options)
        columns = dict(columns)
        kinds = {}
        for name, column in columns.items():
            kinds[name] = _result_type(column, options)

        def rows(_shard: str, index: Index) -> Iterator[_Row]:
            for row in index.table(xpath, columns, **options):
                yield tuple(_cell(cell, kinds[name], columns[name]) for name, cell in row.items())

        return self._from_indexes(rows, [(name, _VALUE_TYPES[kind]) for name, kind in kinds.items()])

    def find(
        self,
        element: str | None = None,
        *,
        fields: Sequence[str] = _HIT_FIELDS,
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
    ) -> DataFrame:
        """The METID form, with the columns of `query`."""
        form: dict[str, Any] = {
            "element": element,
            "keyword": keyword,
            "text": text,
            "attribute": dict(attribute) if isinstance(attribute, Mapping) else attribute,
            "parent": parent,
            "children": children,
            "attributes": attributes,
            "descendants": descendants,
            "depth": depth,
            "sord": sord,
            "ssord": ssord,
            "retrieve": retrieve,
        }
        return self._hits(lambda index: index.find(**form), fields, _HIT_TYPES)

    def search(
        self,
        words: str,
        *,
        fields: Sequence[str] = _MATCH_FIELDS,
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
    ) -> DataFrame:
        """Word search. `score` and `distance` compare across shards; `relevance` uses each shard's counts."""
        return self._hits(
            lambda index: index.search(
                words,
                within=within,
                max_distance=max_distance,
                any=any,
                exact=exact,
                match_case=match_case,
                fuzzy=fuzzy,
                attributes=attributes,
                inside=inside,
                outside=outside,
                variables=variables,
                namespaces=namespaces,
            ),
            fields,
            _MATCH_TYPES,
        )

    def errors(self) -> DataFrame:
        """A row for each file, or member of an archive, that could not be indexed."""
        columns = [
            ("file", StringType()),
            ("line", LongType()),
            ("column", LongType()),
            ("message", StringType()),
        ]
        return self._frame(
            lambda shard: [(shard.name, *error) for error in _storage.read_record(shard)["errors"]],
            [("shard", StringType()), *columns],
        )

    def notes(self) -> DataFrame:
        """What the build noticed that did not stop a file from being indexed, such as a missing DTD."""
        return self._frame(
            lambda shard: [(shard.name, note) for note in _storage.read_record(shard)["notes"]],
            [("shard", StringType()), ("note", StringType())],
        )

    def _records(self, xpath: str | None, options: dict[str, Any]) -> DataFrame:
        with _probe() as probe:
            probe.table(xpath, **options)
        if xpath is not None:
            _result_type(xpath, {name: value for name, value in options.items() if name != "types"})
        read_survey = _reader(lambda _shard, index: [(index.survey(xpath, **options),)])
        context = self._spark.sparkContext
        # Merged in the order of the shards, so that the order of the columns is the same every time.
        surveys = context.parallelize(self._shards, len(self._shards)).flatMap(read_survey).collect()
        survey = functools.reduce(merge_surveys, (text for (text,) in surveys))
        with _probe() as probe:
            schema = probe.table(xpath, survey=survey, **options).schema
        shared = context.broadcast(survey)

        def rows(_shard: str, index: Index) -> Iterator[_Row]:
            return (tuple(row.values()) for row in index.table(xpath, survey=shared.value, **options))

        return self._from_indexes(rows, [(name, _spark_type(kind)) for name, kind in schema.items()])

    def _hits(
        self, ask: Callable[[Index], Iterable[Hit]], fields: Sequence[str], types: Mapping[str, DataType]
    ) -> DataFrame:
        if isinstance(fields, str):
            raise TypeError("`fields` must be a sequence of names, not a str")
        names = list(fields)
        if unknown := [name for name in names if name not in types]:
            raise QueryError(f"unknown field `{unknown[0]}`\n  there are: {', '.join(types)}")
        with _probe() as probe:
            ask(probe)
        return self._from_indexes(
            lambda shard, index: ((shard, *(getattr(hit, name) for name in names)) for hit in ask(index)),
            [("shard", StringType()), *((name, types[name]) for name in names)],
        )

    def _from_indexes(self, rows: Callable[[str, Index], Iterable[_Row]], columns: _Columns) -> DataFrame:
        return self._frame(_reader(rows), columns)

    def _frame(self, read: Callable[[Path], Iterable[_Row]], columns: _Columns) -> DataFrame:
        rows = self._spark.sparkContext.parallelize(self._shards, len(self._shards)).flatMap(read)
        schema = StructType([StructField(name, kind) for name, kind in columns])
        return self._spark.createDataFrame(rows, schema, verifySchema=False)


def _reader(rows: Callable[[str, Index], Iterable[_Row]]) -> Callable[[Path], Iterator[_Row]]:
    """Gives `rows` each shard's name and index."""

    def read(shard: Path) -> Iterator[_Row]:
        _storage.read_record(shard)
        file = shard / _storage.INDEX
        try:
            with Index(file, create=False) as index:
                yield from rows(shard.name, index)
        except DamagedError as error:
            cause = str(error).splitlines()[0].removeprefix(f"{file}: ")
            raise DamagedError(f"{file}: {cause}\n  {_storage.MEND}", str(file)) from None

    return read


def _spark_type(kind: Any) -> DataType:
    """`kind` is a type as `Table.schema` gives it."""
    if isinstance(kind, dict):
        return StructType([StructField(name, _spark_type(part)) for name, part in kind.items()])
    return ArrayType(_spark_type(kind[0])) if isinstance(kind, list) else _SCALAR_TYPES[kind]


def _probe() -> Index:
    """Trying a query here first makes a bad one fail on the driver, at once and as itself."""
    index = Index.temporary()
    index.add_xml("probe", "<probe/>")
    return index


def _result_type(xpath: str, options: Mapping[str, Any]) -> type:
    """In XPath 1.0 the type does not depend on the data. In 3.1 it can, so `_checked` looks again."""
    with _probe() as probe:
        kind = type(probe.root("probe").query(xpath, **options))
    if kind not in _VALUE_TYPES:
        raise QueryError(
            f"`{xpath}` gives a sequence of values, which has no type in Spark\n  {_FIX_THE_TYPE}"
        )
    if _DOCUMENT_CALL.search(_LITERAL.sub("''", xpath)):
        warnings.warn("document() finds only the documents of the same shard", stacklevel=3)
    return kind


def _checked(value: Any, kind: type, xpath: str) -> Any:
    """Spark would convert or drop a value of another type than its column's."""
    if not isinstance(value, kind):
        raise QueryError(f"the type of `{xpath}` depends on the data\n  {_FIX_THE_TYPE}")
    return value


def _xpath_options(
    variables: Variables | None, namespaces: Namespaces | None, strict: bool, xql: bool
) -> dict[str, Any]:
    return {
        "variables": {**(variables or {})},
        "namespaces": {**(namespaces or {})},
        "strict": strict,
        "xql": xql,
    }


def _cell(cell: Any, kind: type, xpath: str) -> Any:
    """A cell of a table as its column's type has it. That of nodes is a list of strings."""
    if kind is not Hits:
        return None if cell is None else _checked(cell, kind, xpath)
    if cell is None:
        return []
    return [cell] if isinstance(cell, str) else _checked(cell, list, xpath)
