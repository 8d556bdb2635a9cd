"""Answers XQuery with Saxon: {"xml", "queries"} in, a list of each query's one string out."""

import json
import sys

from saxonche import PySaxonApiError, PySaxonProcessor


def answer(processor, document, query):
    xquery = processor.new_xquery_processor()
    xquery.set_context(xdm_item=document)
    try:
        return xquery.run_query_to_value(query_text=query, encoding="UTF-8").head.get_string_value("UTF-8")
    except PySaxonApiError as error:
        return f"error: {error}"


def main():
    request = json.load(sys.stdin)
    processor = PySaxonProcessor(license=False)
    document = processor.parse_xml(xml_text=request["xml"], encoding="UTF-8")
    json.dump([answer(processor, document, query) for query in request["queries"]], sys.stdout)


main()
