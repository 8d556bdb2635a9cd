"""The command's Parquet, read by pyarrow and DuckDB, holds every value that lxml finds, each in its place."""

import copy
import gzip
import lzma
import os
import random
import re
import subprocess
from collections import Counter

import duckdb
import pyarrow.parquet
import pytest
from lxml import etree

NIL = "{http://www.w3.org/2001/XMLSchema-instance}nil"
XMARK = "/site/*[not(self::regions)]/* | /site/regions/*/*"
# One filing has another prefix and so few footnotes that they count as surroundings.
XBRL = (
    "/*/*[local-name() != 'schemaRef' and local-name() != 'footnoteLink']"
    " | /*/*[name() = 'link:footnoteLink']/*"
)
# Each source, with the elements that should become its rows.
SOURCES = {
    "pubmed/pubmedsample18n0001.xml.gz": "/*/*",
    "real/dblp/small/dblp.xml": "/*/*",
    "real/dblp/soc/dblp-soc-papers.xml": "/*/*",
    "real/jats": "/article | /PubmedArticleSet/*",
    "real/jats/journal.pone.0117688.xml": "/article",
    "real/xbrl": XBRL,
    "real/xmark/XMarkAuction.xml": XMARK,
    "xmark/xmark-0.1.xml.xz": XMARK,
    "/usr/share/edict/kanjidic2.xml.gz": "/*/character",
}


@pytest.fixture
def convert(repository, tmp_path):
    """Gives the rows, on which both readers must agree."""

    def run(source):
        command = os.environ.get("METID", repository / "target" / "debug" / "metid")
        output = str(tmp_path / "out.parquet")
        subprocess.run([command, "table", source, "--output", output], check=True)
        table = pyarrow.parquet.read_table(output)
        assert duckdb.read_parquet(output).to_arrow_table().cast(table.schema).equals(table)
        return [present(row) for row in table.to_pylist()]

    return run


def present(value):
    """The value without its absent fields."""
    if isinstance(value, dict):
        return {key: present(inner) for key, inner in value.items() if inner is not None and inner != []}
    return [present(item) for item in value] if isinstance(value, list) else value


def parse(file):
    opener = {".gz": gzip.open, ".xz": lzma.open}.get(file.suffix, open)
    parser = etree.XMLParser(
        load_dtd=(file.parent / "dblp.dtd").exists(),
        resolve_entities=True,
        no_network=True,
        huge_tree=True,
        remove_comments=True,
        remove_pis=True,
    )
    with opener(file, "rb") as stream:
        # One file names its DTD by a path on its author's computer.
        xml = re.sub(rb'"[^"]*dblp.dtd"', b'"dblp.dtd"', stream.read(), count=1)
    return etree.fromstring(xml, parser, base_url=str(file))


def squeezed(text):
    """Flattening may add spaces, trim those between elements, and put `^` before an exponent."""
    return re.sub(r"(?<=\d)\^", "", "".join(text.split()))


def local_name(key):
    """Of a key in a row, or of a name as lxml gives it."""
    return key.split("}")[1] if key[0] == "{" else key.removeprefix("@").split("{")[0].split(":")[-1]


def attributes_of(element):
    return Counter((local_name(name), value) for name, value in element.items() if name != NIL)


def attributes_in(fields):
    return Counter((local_name(key), value) for key, value in fields.items() if key[0] == "@")


def by_key(elements, fields):
    """Groups elements by the key that the manual gives them in `fields`."""
    groups = {}
    for element in elements:
        name = etree.QName(element)
        written = f"{element.prefix}:{name.localname}" if element.prefix else name.localname
        clashing = f"{written}{{{name.namespace or ''}}}"
        groups.setdefault(clashing if clashing in fields else written, []).append(element)
    return groups


def holds(value, element):
    """Whether a value has all the texts and attributes of an element under their names, and no others."""
    fields = value if isinstance(value, dict) else {"#text": value}
    if attributes_in(fields) != attributes_of(element):
        return False
    text = fields.get("#text") or ""
    parts = {key: inner for key, inner in fields.items() if key[0] not in "@#/"}
    if not len(element):
        own = element.text or ""
        return not parts and (text == own or not (text + own).strip())
    return holds_fields(text, parts, element) or holds_running_text(text, parts, element)


def holds_fields(text, parts, element):
    groups = by_key(element, parts)
    if squeezed(text) != squeezed("".join(element.xpath("text()"))) or not parts.keys() <= groups.keys():
        return False
    for key, children in groups.items():
        values = parts[key] if isinstance(parts.get(key), list) else [parts.get(key)]
        if len(values) != len(children) or not all(map(holds, values, children)):
            return False
    return True


def holds_running_text(text, parts, element):
    tags = by_key((tag for tag in element.iterdescendants() if attributes_of(tag)), parts)
    if squeezed(text) != squeezed("".join(element.itertext())) or parts.keys() != tags.keys():
        return False
    return all(
        isinstance(parts[key], list)
        and list(map(attributes_in, parts[key])) == list(map(attributes_of, tags[key]))
        for key in tags
    )


def surroundings_of(records):
    """Takes the records out of their document, and gives what is left that has any value."""
    root = records[0].getroottree().getroot()
    if records[0] is root:
        return None
    for record in records:
        assert not (record.tail or "").strip()
        record.getparent().remove(record)
    for element in reversed(list(root.iterdescendants())):
        if not len(element) and not element.attrib and not (element.text or "").strip():
            element.getparent().remove(element)
    return root


def assert_nothing_is_lost(roots, xpath, rows):
    rows = iter(rows)
    for root in roots:
        records = root.xpath(xpath)
        own_rows = [next(rows) for _ in records]
        for record, row in zip(records, own_rows, strict=True):
            assert holds(row, record), f"line {record.sourceline}"
            label = row.get("#name", row.get("#path"))
            assert label is None or local_name(label.split("/")[-1]) == local_name(record.tag)
        around = surroundings_of(records)
        if around is not None:
            for row in own_rows:
                outside = [value for key, value in row.items() if key[0] == "/"]
                assert holds(outside[0] if outside else None, around)
    assert next(rows, None) is None


@pytest.mark.parametrize("name", SOURCES)
def test_real_data_becomes_parquet_with_every_value(convert, plays, name):
    source = plays.parent / name
    files = sorted(source.glob("*xml")) if source.is_dir() else [source]
    assert_nothing_is_lost([parse(file) for file in files], SOURCES[name], convert(source))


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


def random_file(seed, folder):
    chance = random.Random(seed)
    root = etree.Element("r", nsmap={"n": "urn:n"})
    root.extend(random_element(chance, "record", chance.randrange(4)) for _ in range(chance.randrange(2, 30)))
    (folder / "a.xml").write_bytes(etree.tostring(root))
    return folder / "a.xml"


@pytest.mark.parametrize("seed", range(20))
def test_random_records_become_parquet_with_every_value(convert, tmp_path, seed):
    file = random_file(seed, tmp_path)
    assert_nothing_is_lost([parse(file)], "/r/*", convert(file))


def test_the_comparison_notices_any_one_value_that_differs(convert, tmp_path):
    file = random_file(0, tmp_path)
    compared = 0
    for record, row in zip(parse(file), convert(file), strict=True):
        for number in range(len(record.xpath(".//@* | .//text()"))):
            changed = copy.deepcopy(record)
            value = changed.xpath(".//@* | .//text()")[number]
            if value.is_attribute:
                value.getparent().set(value.attrname, value + "!")
            else:
                setattr(value.getparent(), "tail" if value.is_tail else "text", value + "!")
            assert not holds(row, changed)
            compared += 1
    assert compared > 30
