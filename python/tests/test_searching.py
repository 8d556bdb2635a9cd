import re
from collections import Counter

import pytest
from lxml import etree

import metid

TEI = "http://www.tei-c.org/ns/1.0"
PLAY = f"""<TEI xmlns="{TEI}">
<sp who="a"><l ana="organ">the old organ</l>
<l>plays<note>Organs</note> on</l></sp>
<sp who="b"><l>an organization, an ORGAN</l></sp></TEI>"""


@pytest.fixture
def play(index):
    index.add_xml("play.xml", PLAY)
    return index


def matched(index, words, **choices):
    return [row["match"] for row in index.concordance(words, **choices)]


@pytest.mark.parametrize(
    ("words", "choices", "expected"),
    [
        ("organ", {}, ["organ", "organ", "Organs", "organization", "ORGAN"]),
        ("organ", {"exact": True, "attributes": False}, ["organ", "ORGAN"]),
        ("ORGAN", {"match_case": True}, ["ORGAN"]),
        ("plyas", {"fuzzy": True}, ["plays"]),
        ("organ", {"inside": "//note"}, ["Organs"]),
        ("organ", {"outside": ["//note", "//@ana", "//sp[2]"]}, ["organ"]),
        (
            "organ",
            {"inside": "//t:sp[@who = $who]", "variables": {"who": "b"}, "namespaces": {"t": TEI}},
            ["organization", "ORGAN"],
        ),
    ],
)
def test_each_choice_reaches_the_concordance_and_the_search(play, words, choices, expected):
    assert matched(play, words, **choices) == expected
    marked = [re.findall("«(.*?)»", match.snippet) for match in play.search(words, **choices)]
    assert {word for found in marked for word in found} == set(expected)


def test_a_concordance_has_sides_columns_and_groups(play):
    (row,) = play.concordance('"organ plays on"', {"who": "ancestor-or-self::sp/@who"}, width=4)
    assert (row["line"], row["left"], row["right"], row["who"]) == (2, "old", "", "a")
    assert isinstance(row["line"], int)
    assert [row["right"][:5] for row in play.concordance("an", sort="right")] == ["ORGAN", "organ"]
    groups = play.concordance("organ", group_by="ancestor::sp/@who")
    assert list(groups) == [{"value": "a", "count": 3}, {"value": "b", "count": 2}]
    with pytest.raises(metid.QueryError, match="left, right or document"):
        play.concordance("organ", sort="up")


def test_the_matches_that_are_left_become_rows_or_groups(play):
    texts = [match.text for match in play.search("organ")]
    matches = play.search("organ")
    next(matches)
    assert [row["text"] for row in matches.table({"text": "."})] == texts[1:]
    with pytest.raises(metid.Error, match="used up"):
        matches.group_by("name()")
    assert [tuple(row.values()) for row in play.search("organ").group_by("name()")] == [("l", 2), ("note", 1)]


def test_markup_gives_roles_and_a_hint_names_its_keyword(index):
    poem = "<poem>\n<v>the old</v>\n<v>mill</v>\n</poem>"
    index.add_xml("poem.xml", poem)
    assert "`markup`" in " ".join(index.search('"old mill"').notes)
    index.add(markup="line = ['v']")
    assert index.search('"old mill"').count() == 1


def test_the_speakers_words_are_counted_as_lxml_counts_them(plays, plays_index):
    speakers = etree.parse(plays / "hamlet_moby.xml").xpath("//SPEAKER/text()")
    expected = Counter(word for text in speakers for word in re.findall(r"\w+", text.lower()))
    counted = plays_index.matching("hamlet_moby.xml").words("//SPEAKER")
    assert [(row["word"], row["count"]) for row in counted] == sorted(
        expected.items(), key=lambda entry: (-entry[1], entry[0])
    )


def test_a_word_list_leaves_out_nodes_and_stop_words(play):
    pairs = play.words("//sp[1]", outside="//note", stop_words=False, ngram=2)
    assert [row["word"] for row in pairs] == ["old organ", "organ plays"]
