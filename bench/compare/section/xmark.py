"""Times Saxon on a document that it has parsed already: `xmark.py DOCUMENT QUERIES.json RUNS`.

It prints a JSON list with each query's answer and its times in milliseconds. The first is the warm-up.
"""

import json
import sys
import time
from pathlib import Path

from saxonche import PySaxonProcessor


def main() -> None:
    document_file, queries_file, runs = sys.argv[1:]
    processor = PySaxonProcessor(license=False)
    document = processor.parse_xml(xml_file_name=document_file)
    replies = []
    for query in json.loads(Path(queries_file).read_text(encoding="utf-8")):
        times = []
        for _ in range(int(runs)):
            xquery = processor.new_xquery_processor()
            xquery.set_context(xdm_item=document)
            xquery.set_property("!indent", "no")
            start = time.perf_counter()
            answer = xquery.run_query_to_string(query_text=query)
            times.append((time.perf_counter() - start) * 1000)
        replies.append({"answer": answer, "times": times})
    json.dump(replies, sys.stdout)


main()
