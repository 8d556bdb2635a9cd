"""The command's Parquet, read by pyarrow and DuckDB, holds every value that lxml finds in the source."""

import gzip
import lzma
import os
import random
import subprocess
from collections import Counter
from pathlib import Path

import duckdb
import pyarrow.parquet
import pytest
from lxml import etree

NIL = "{http://www.w3.org/2001/XMLSchema-instance}nil"
SPACE = " \t\r\n"
SOURCES = [
    "pubmed/pubmedsample18n0001.xml.gz",
    "real/dblp/small/dblp.xml",
    "real/dblp/soc/dblp-soc-papers.xml",
    "real/jats",
    "real/jats/journal.pone.0117688.xml",
    "real/xbrl",
    "real/xmark/XMarkAuction.xml",
    "xmark/xmark-0.1.xml.xz",
    "/usr/share/edict/kanjidic2.xml.gz",
]


@pytest.fixture
def convert(repository, tmp_path):
    """Gives the rows, on which both readers must agree."""

    def run(source):
        command = os.environ.get("METID", repository / "target" / "debug" / "metid")
        output = str(tmp_path / "out.parquet")
        subprocess.run([command, "table", source, "--output", output], check=True)
        rows = pyarrow.parquet.read_table(output).to_pylist()
        assert values_of(duckdb.read_parquet(output).fetchall()) == values_of(rows)
        return rows

    return run


def named_values(value, name=""):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from named_values(inner, key)
    elif isinstance(value, list | tuple):
        for inner in value:
            yield from named_values(inner, name)
    elif value is not None:
        yield name, value


def values_of(rows):
    return [value for _, value in named_values(rows)]


def parse(file):
    opener = {".gz": gzip.open, ".xz": lzma.open}.get(file.suffix, open)
    has_dtd = (file.parent / "dblp.dtd").exists()
    parser = etree.XMLParser(
        load_dtd=has_dtd, no_network=True, huge_tree=True, remove_comments=True, remove_pis=True
    )
    with opener(file, "rb") as stream:
        return etree.parse(stream, parser, base_url=str(file)).getroot()


def assert_nothing_is_lost(roots, rows):
    found = list(named_values(rows))
    assert not any(name == "#xml" for name, _ in found)
    elements = [element for root in roots for element in root.iter()]

    attributes = Counter(
        (etree.QName(name).localname, value)
        for element in elements
        for name, value in element.items()
        if name != NIL
    )
    kept = Counter((name[1:].split("{")[0].split(":")[-1], value) for name, value in found if name[:1] == "@")
    assert not attributes - kept

    # A text that is not a value of its own must be a part of running text.
    texts = Counter(text.strip(SPACE) for root in roots for text in root.itertext() if text.strip(SPACE))
    strings = [value.strip(SPACE) for name, value in found if name[:1] != "@"]
    everything = "\0".join(strings)
    place = 0
    for text in texts - Counter(strings):
        place = everything.find(text, max(0, place - 20_000))
        place = place if place >= 0 else everything.find(text)
        assert place >= 0, text
    characters = Counter("".join(texts.elements()))
    assert not characters - Counter(everything)


@pytest.mark.parametrize("name", SOURCES)
def test_real_data_becomes_parquet_with_every_value(convert, plays, name):
    source = plays.parent / name
    files = sorted(source.glob("*xml")) if source.is_dir() else [source]
    roots = [parse(file) for file in files]
    rows = convert(source)
    assert_nothing_is_lost(roots, rows)
    if "jats" in name:
        assert len(rows) == len(files)
    elif "pubmed" in name or "dblp" in name:
        assert len(rows) == len(roots[0])
    elif "kanjidic" in name:
        assert len(rows) == len(roots[0].findall("character"))


def random_element(chance, name, depth):
    def word():
        return f'w{chance.getrandbits(40)}é"<&,'

    element = etree.Element(name, {key: word() for key in "xy" if chance.random() < 0.3})
    for _ in range(chance.randrange(4) if depth else 0):
        element.append(random_element(chance, chance.choice(["a", "b", "c", "{urn:n}a"]), depth - 1))
        element[-1].tail = word() if chance.random() < 0.03 else "\n"
    if not len(element) and chance.random() < 0.7:
        element.text = word()
    return element


@pytest.mark.parametrize("seed", range(20))
def test_random_records_become_parquet_with_every_value(convert, tmp_path, seed):
    chance = random.Random(seed)
    root = etree.Element("r")
    root.extend(random_element(chance, "record", chance.randrange(4)) for _ in range(chance.randrange(2, 30)))
    file = Path(tmp_path, "a.xml")
    file.write_bytes(etree.tostring(root))
    rows = convert(file)
    assert len(rows) == len(root)
    for record, row in zip(root, rows, strict=True):
        assert_nothing_is_lost([record], [row])
