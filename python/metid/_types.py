"""The types of the arguments that `metid` and `metid.spark` share."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from os import PathLike
from typing import Literal, TypeAlias

StrPath: TypeAlias = str | PathLike[str]
Variables: TypeAlias = Mapping[str, str | float | bool]
XQueryVariables: TypeAlias = Mapping[str, str | float | bool | Sequence[str | float | bool] | None]
Namespaces: TypeAlias = Mapping[str, str]
Attribute: TypeAlias = str | Mapping[str, str | None]
When: TypeAlias = int | str | datetime
Count: TypeAlias = int | tuple[int | None, int | None]
Retrieve: TypeAlias = Literal[
    "self", "parent", "children", "siblings", "same-siblings", "ancestors", "descendants"
]
