"""The parts of a build that need no cluster."""

import gzip
import random
from concurrent.futures import ThreadPoolExecutor

import pytest

import metid
from metid.spark._plan import plan
from metid.spark._publish import ensure_shard
from metid.spark._sources import Source, list_sources


def files(sizes, prefix="old"):
    return [Source(f"/{prefix}/{number}.xml", size, 0, True, "") for number, size in enumerate(sizes)]


def paths(groups):
    return [[source.path for source in group] for group in groups]


def loads(groups):
    return [sum(source.size for source in group) for group in groups]


@pytest.mark.parametrize("seed", range(20))
def test_every_file_is_in_one_shard_and_shards_are_level(seed):
    chance = random.Random(seed)
    sources = files(chance.randrange(1, 10 ** chance.randint(1, 5)) for _ in range(chance.randint(1, 200)))
    count = chance.choice([None, chance.randint(1, 12)])
    groups = plan(sources, [], count, 100_000)
    assert sorted(source for group in groups for source in group) == sorted(sources)
    assert max(loads(groups)) - min(loads(groups)) <= max(source.size for source in sources)
    assert count is None or len(groups) == min(count, len(sources))
    assert plan(sources[::-1], [], count, 100_000) == groups
    assert plan(sources, paths(groups), count, 100_000) == groups

    later = chance.sample(sources, len(sources) // 2) + files([5000] * chance.randint(1, 60), "new")
    assert sorted(s for group in plan(later, paths(groups), count, 100_000) for s in group) == sorted(later)


def test_html_is_listed_and_any_file_may_be_included_on_request(tmp_path):
    for name in ("a.xml", "b.html", "c.txt"):
        (tmp_path / name).write_text("<p/>")

    def names(sources):
        return sorted(source.path.rpartition("/")[2] for source in sources)

    plain = list_sources([tmp_path], [], None, tmp_path / "shards")
    assert (names(plain.sources), plain.parts) == (["a.xml"], [])
    listing = list_sources([tmp_path], [], None, tmp_path / "shards", html=True, xinclude=True)
    assert names(listing.sources) == ["a.xml", "b.html"]
    assert names(listing.parts) == ["a.xml", "b.html", "c.txt"]


def test_shard_bytes_sets_the_number_of_shards():
    assert loads(plan(files([10] * 10), [], None, 50)) == [50, 50]
    assert loads(plan(files([10] * 10), [], None, 49)) == [40, 30, 30]
    assert loads(plan(files([0, 0]), [], None, 50)) == [0]


@pytest.mark.parametrize(("count", "expected"), [(None, [1000] * 10 + [100]), (10, [1100] + [1000] * 9)])
def test_a_few_new_files_disturb_one_shard(count, expected):
    old = files([10] * 1000)
    groups = plan(old + files([10] * 10, "new"), paths(plan(old, [], count, 1000)), count, 1000)
    assert loads(groups) == expected


def test_listing(tmp_path):
    wanted = ["a.xml", "b.NXML", "c.xml.gz", "d.tar.zst", "e.zip", "sub/f.tei"]
    others = ["g.txt", "h.csv.gz", "i.dtd", "._a.xml"]
    for name in [*wanted, *others, ".git/j.xml", "shards/k.xml"]:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    for name, target in {
        "0.xml": "a.xml",
        "again": "sub",
        "sub/loop": "..",
        "dangling.xml": "absent",
    }.items():
        (tmp_path / name).symlink_to(target)

    def listed(given, include=()):
        listing = list_sources(given, include, None, tmp_path / "shards")
        return sorted(source.path.removeprefix(f"{tmp_path}/") for source in listing.sources), listing.skipped

    assert listed([tmp_path, tmp_path / "a.xml"]) == (wanted, len(others))
    assert listed([tmp_path], ["*.txt", "sub/*"])[0] == ["g.txt", "sub/f.tei"]
    assert listed([tmp_path / "g.txt"]) == (["g.txt"], 0)


def test_attempts_at_the_same_time_leave_one_shard(corpus, tmp_path):
    sources = list_sources([corpus / "plays"], [], None, tmp_path).sources
    with ThreadPoolExecutor(4) as pool:
        attempts = [
            pool.submit(ensure_shard, tmp_path / "shard", sources, {"dtd_dir": None}, True) for _ in "1234"
        ]
    assert [attempt.result().documents for attempt in attempts] == [2] * 4
    assert [path.name for path in tmp_path.iterdir()] == ["shard"]
    with metid.Index(tmp_path / "shard" / "index.db") as index:
        assert (index.query("count(/*)"), index.check()) == (2, [])


def test_a_file_is_bad_only_if_the_driver_could_not_read_it_either(tmp_path):
    source = Source(str(tmp_path / "unseen.xml"), 1, 0, True, "")
    with pytest.raises(metid.NotFoundError):
        ensure_shard(tmp_path / "shard", [source], {"dtd_dir": None}, True)
    assert not (tmp_path / "shard").exists()
    assert (
        ensure_shard(tmp_path / "shard", [source._replace(readable=False)], {"dtd_dir": None}, True).errors
        == 1
    )


def test_every_fault_of_a_document_is_data(tmp_path):
    contents = {
        "entity.xml": b"<!DOCTYPE a [<!ENTITY e SYSTEM 'absent.ent'>]><a>&e;</a>",
        "empty.xml": b"",
        "text.xml": b"text",
        "bytes.xml": b"<a>\xff</a>",
        "cut.xml.gz": gzip.compress(b"<a/>")[:-12],
        "cut.zip": b"PK\3\4",
    }
    for name, content in contents.items():
        (tmp_path / name).write_bytes(content)
    sources = list_sources([tmp_path], [], None, tmp_path / "shard").sources
    outcome = ensure_shard(tmp_path / "shard", sources, {"dtd_dir": None}, True)
    assert (outcome.documents, outcome.errors) == (0, len(contents))
