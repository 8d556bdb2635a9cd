"""Lists the W3C conformance cases that apply to metid's reader, from the suite's own catalogues.

Usage: python3 tests/xmlconf_cases.py FOLDER > FOLDER/cases.tsv
"""

import re
import sys
import xml.etree.ElementTree as ET
from pathlib import Path

# A reader that does not validate accepts invalid documents. It is free to do either with an "error".
EXPECTED = {"valid": "accept", "invalid": "accept", "not-wf": "refuse"}


def applies(test):
    """Whether the case is one of XML 1.0, fifth edition, with namespaces."""
    return (
        test.get("TYPE") in EXPECTED
        and "1.0" in test.get("VERSION", "1.0").split()
        and "5" in test.get("EDITION", "5").split()
        and test.get("NAMESPACE") != "no"
        and "1.1" not in test.get("RECOMMENDATION", "")
    )


def tests_in(file):
    text = file.read_text(encoding="utf-8", errors="replace")
    if "<TEST " not in text:
        return []
    # Some catalogues are entities, with many roots.
    content = re.sub(r"<\?xml .*?\?>", "", text, count=1)
    return ET.fromstring(f"<all>{content}</all>").iter("TEST")


def main():
    suite = Path(sys.argv[1])
    print("id", "expect", "external_entities", "file", "canonical_output", sep="\t")
    for catalogue in sorted(suite.rglob("*.xml")):
        folder = catalogue.parent.relative_to(suite)
        for test in filter(applies, tests_in(catalogue)):
            file = (folder / test.get("URI")).as_posix()
            output = (folder / test.get("OUTPUT")).as_posix() if test.get("OUTPUT") else ""
            entities = test.get("ENTITIES", "none")
            print(test.get("ID"), EXPECTED[test.get("TYPE")], entities, file, output, sep="\t")


if __name__ == "__main__":
    main()
