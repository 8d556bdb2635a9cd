"""On a real cluster: a master and two executor processes, all on loopback."""

import os
import shutil
import sys
import xml.etree.ElementTree as ET
from collections import Counter
from pathlib import Path

import pyspark
import pytest
from pyspark.sql import SparkSession

import metid
from metid.spark import Shards, _build, build

HIT = ("document", "line", "path", "name", "metid", "text")
MATCH = (*HIT, "score", "distance", "snippet")


@pytest.fixture(scope="module")
def spark(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
        patch.setenv("SPARK_LOCAL_HOSTNAME", "127.0.0.1")
        patch.setenv("PYSPARK_PYTHON", sys.executable)
        # A cluster writes its executors' files below its home.
        home = tmp_path_factory.mktemp("spark-home")
        for part in ("bin", "jars", "python"):
            (home / part).symlink_to(Path(pyspark.__file__).parent / part)
        (home / "RELEASE").touch()
        patch.setenv("SPARK_HOME", str(home))
        patch.setenv("SPARK_SCALA_VERSION", "2.13")
        quick_start = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"
        session = (
            SparkSession.builder.master("local-cluster[2,1,1024]")
            .config("spark.driver.host", "127.0.0.1")
            .config("spark.driver.bindAddress", "127.0.0.1")
            .config("spark.driver.extraJavaOptions", quick_start)
            .config("spark.executor.extraJavaOptions", quick_start)
            .config("spark.master.rest.enabled", "false")
            .config("spark.ui.enabled", "false")
            .config("spark.ui.showConsoleProgress", "false")
            .config("spark.scheduler.minRegisteredResourcesRatio", "1")
            .config("spark.cores.max", "2")
            .config("spark.task.maxFailures", "2")
            .config("spark.sql.shuffle.partitions", "2")
            .config("spark.sql.warehouse.dir", str(home / "warehouse"))
            .getOrCreate()
        )
        yield session
        session.stop()


@pytest.fixture(scope="module")
def play_shards(spark, plays, tmp_path_factory):
    """Built by tasks that each die on their first attempt: half before publishing, half just after."""
    folder, deaths = tmp_path_factory.mktemp("shards"), tmp_path_factory.mktemp("deaths")
    ensure_shard = _build.ensure_shard

    def die_once(shard, *arguments):
        context, rename = pyspark.TaskContext.get(), Path.rename

        def rename_and_die(partial, target):
            if context.partitionId() % 2:
                rename(partial, target)
            (deaths / shard.name).touch()
            os._exit(1)

        if context.attemptNumber() == 0:
            Path.rename = rename_and_die
        return ensure_shard(shard, *arguments)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_build, "ensure_shard", die_once)
        report = build(spark, folder, plays, shards=4)
    assert len(list(deaths.iterdir())) == 4
    assert (report.shards, report.documents, report.failed) == (4, 37, 0)
    return Shards(spark, folder)


@pytest.fixture
def notes(tmp_path):
    folder = tmp_path / "notes"
    folder.mkdir()
    for number in range(6):
        (folder / f"{number}.xml").write_text(f"<note>word{number}</note>")
    return folder


def rows(frame, fields):
    return Counter(map(tuple, frame.select(*fields).collect()))


def hits(results, fields):
    found = Counter(tuple(getattr(hit, field) for field in fields) for hit in results)
    assert found
    return found


def texts(spark, folder):
    return sorted(row.text for row in Shards(spark, folder).query("/note").collect())


def test_the_tasks_run_in_two_executor_processes(spark):
    def executor(_):
        pyspark.BarrierTaskContext.get().barrier()
        yield Path.cwd()

    assert (
        len(set(spark.sparkContext.parallelize([0, 1], 2).barrier().mapPartitions(executor).collect())) == 2
    )


def test_failed_tasks_leave_four_balanced_shards_and_nothing_else(play_shards, plays):
    folder = play_shards.files[0].parents[1]
    published = {
        f"{file.parent.name}/{name}" for file in play_shards.files for name in ("index.db", "record.json")
    }
    files = {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}
    assert files == published | {"manifest.json", "plan.json"}
    names, sizes = [], []
    for file in play_shards.files:
        with metid.Index(file, create=False) as shard:
            own = [Path(document.name) for document in shard.documents()]
            assert sorted(path.name for path in file.parent.iterdir()) == ["index.db", "record.json"]
        names += own
        sizes.append(sum(path.stat().st_size for path in own))
    assert sorted(names) == sorted(plays.glob("*.xml"))
    assert max(sizes) - min(sizes) <= max(path.stat().st_size for path in names)


def test_xpath_gives_the_hits_of_one_index(play_shards, plays_index):
    xpath, variables = "//SPEECH[SPEAKER = $who]/LINE[1] | //TITLE", {"who": "GLOUCESTER"}
    frame = play_shards.query(xpath, variables=variables)
    assert frame.columns == ["shard", *HIT]
    assert rows(frame, HIT) == hits(plays_index.query(xpath, variables=variables), HIT)


def test_the_form_gives_the_hits_of_one_index(play_shards, plays_index):
    found = rows(play_shards.find(element="SPEECH", children=2), HIT)
    assert found == hits(plays_index.find(element="SPEECH", children=2), HIT)
    assert found.total() == 13_817  # By libxml2.


def test_search_gives_the_hits_of_one_index(play_shards, plays_index):
    found = rows(play_shards.search("crown blood", within="SPEECH", any=True), MATCH)
    assert found == hits(plays_index.search("crown blood", within="SPEECH", any=True), MATCH)
    choices = {"exact": True, "inside": "//SPEECH[SPEAKER = $who]", "variables": {"who": "MACBETH"}}
    assert rows(play_shards.search("blood", **choices), MATCH) == hits(
        plays_index.search("blood", **choices), MATCH
    )


def test_a_query_task_that_fails_halfway_gives_each_hit_once(play_shards, plays_index, tmp_path):
    def fail_once(partition):
        context = pyspark.TaskContext.get()
        for number, row in enumerate(partition):
            if number == 50 and context.attemptNumber() == 0:
                (tmp_path / str(context.partitionId())).touch()
                raise RuntimeError("the first attempt fails")
            yield tuple(row)

    found = play_shards.query("//TITLE").select(*HIT).rdd.mapPartitions(fail_once).collect()
    assert len(list(tmp_path.iterdir())) == 4
    assert Counter(found) == hits(plays_index.query("//TITLE"), HIT)


def test_table_columns_have_one_type_each(play_shards, plays):
    columns = {"title": "string(TITLE)", "acts": "ACT/TITLE", "first": "ACT[1]/TITLE", "none": "X"}
    frame = play_shards.table("/PLAY", {**columns, "lines": "count(//LINE)", "induced": "boolean(INDUCT)"})
    assert [kind for _, kind in frame.dtypes] == ["string", *["array<string>"] * 3, "double", "boolean"]
    expected = []
    for play in (ET.parse(file).getroot() for file in plays.glob("*.xml")):
        acts = [title.text for title in play.findall("ACT/TITLE")]
        lines, induced = len(play.findall(".//LINE")), play.find("INDUCT") is not None
        expected.append((play.findtext("TITLE"), acts, acts[:1], [], lines, induced))
    assert sorted(map(tuple, frame.collect())) == sorted(expected)


def test_a_single_value_is_only_given_per_shard(play_shards):
    with pytest.raises(metid.QueryError, match="per_shard"):
        play_shards.query("count(//SPEECH)")
    counts = play_shards.per_shard("count(//SPEECH)").collect()
    assert sorted(row.shard for row in counts) == sorted(file.parent.name for file in play_shards.files)
    assert sum(row.value for row in counts) == 31_014  # By libxml2.
    assert len(play_shards.query("(//SPEECH)[1]", fields=[]).collect()) == 4


def test_an_xpath_whose_type_depends_on_the_data_is_refused(play_shards):
    with pytest.raises(metid.QueryError, match="sequence of values"):
        play_shards.per_shard("(1, 2)")
    with pytest.raises(Exception, match="depends on the data"):
        play_shards.query("if (//SPEAKER) then 1 else //NONE", fields=[]).collect()
    with pytest.raises(Exception, match="depends on the data"):
        play_shards.table("/PLAY", {"none": "if (TITLE) then 1 else NONE"}).collect()


def test_document_calls_are_warned_of(play_shards):
    with pytest.warns(UserWarning, match="same shard"):
        play_shards.query("//a[document(@href)]")
    with pytest.warns(UserWarning, match="same shard"):
        play_shards.table("//a", {"title": "document (@href)//title"})


@pytest.mark.parametrize(
    ("ask", "error"),
    [
        (lambda shards: shards.query("//a["), metid.QueryError),
        (lambda shards: shards.query("//a[. = $unbound]"), metid.QueryError),
        (lambda shards: shards.query("//a", fields=["score"]), metid.QueryError),
        (lambda shards: shards.query("//a", fields="text"), TypeError),
        (lambda shards: shards.per_shard("//a"), metid.QueryError),
        (lambda shards: shards.table("count(//a)", {"a": "."}), metid.QueryError),
        (lambda shards: shards.find(children="two"), TypeError),
        (lambda shards: shards.search(None), TypeError),
    ],
)
def test_a_bad_query_fails_on_the_driver(play_shards, ask, error):
    with pytest.raises(error):
        ask(play_shards)


def test_a_rerun_builds_only_what_is_missing_or_changed(spark, notes, tmp_path):
    folder = tmp_path / "shards"

    def rerun():
        before = {file: file.stat().st_ino for file in folder.glob("*/index.db")}
        report = build(spark, folder, notes, shards=3)
        after = {file: file.stat().st_ino for file in folder.glob("*/index.db")}
        assert len(after) == report.shards == 3
        assert len(after.items() - before.items()) == report.built
        return report.built

    assert rerun() == 3
    assert rerun() == 0
    shutil.rmtree(Shards(spark, folder).files[1].parent)
    assert rerun() == 1
    (notes / "0.xml").write_text("<note>changed</note>")
    assert rerun() == 1
    (notes / "1.xml").unlink()
    assert rerun() == 1
    (notes / "new.xml").write_text("<note>new</note>")
    assert rerun() == 1
    assert texts(spark, folder) == ["changed", "new", "word2", "word3", "word4", "word5"]


def test_bad_files_are_data(spark, notes, tmp_path):
    (notes / "bad.xml").write_text("<note>\n<open></note>")
    (notes / "lost.xml").write_text("<!DOCTYPE note SYSTEM 'lost.dtd'><note/>")
    (notes / "README.txt").write_text("not XML")
    for _ in ("built", "reused"):
        with pytest.warns(UserWarning, match="1 of the files"):
            report = build(spark, tmp_path / "shards", notes, shards=2)
        assert (report.documents, report.failed, report.skipped) == (7, 1, 1)
    shards = Shards(spark, tmp_path / "shards")
    [error] = shards.errors().collect()
    assert (error.file, error.line) == (str(notes / "bad.xml"), 2)
    assert "open" in error.message
    assert ["lost.dtd" in row.note for row in shards.notes().collect()] == [True]


def test_a_dtd_elsewhere_in_the_folder_is_read_and_watched(spark, tmp_path):
    (tmp_path / "in" / "year").mkdir(parents=True)
    (tmp_path / "in" / "year" / "a.xml").write_text("<!DOCTYPE note SYSTEM '../note.dtd'><note>&who;</note>")
    for who in ("Ada", "Barnaby"):
        (tmp_path / "in" / "note.dtd").write_text(f"<!ENTITY who '{who}'>")
        build(spark, tmp_path / "shards", tmp_path / "in")
        assert texts(spark, tmp_path / "shards") == [who]


@pytest.mark.parametrize(
    "harm",
    [
        pytest.param(lambda data: None, id="missing"),
        pytest.param(lambda data: data[:-8192], id="truncated"),
        pytest.param(lambda data: data[:8192].ljust(len(data), b"\xff"), id="overwritten"),
    ],
)
def test_a_harmed_shard_fails_the_job_by_name_until_a_rerun(spark, notes, tmp_path, harm):
    folder = tmp_path / "shards"
    build(spark, folder, notes, shards=2)
    file = Shards(spark, folder).files[1]
    data = harm(file.read_bytes())
    file.unlink()
    if data is not None:
        file.write_bytes(data)
    with pytest.raises(Exception, match=f"(NotFound|Damaged)Error: {file}"):
        texts(spark, folder)
    assert build(spark, folder, notes, shards=2).built == 1
    assert texts(spark, folder) == [f"word{number}" for number in range(6)]


def test_a_failed_build_leaves_the_last_one_in_use(spark, notes, tmp_path, monkeypatch):
    folder = tmp_path / "shards"
    build(spark, folder, notes, shards=1)
    (notes / "new.xml").write_text("<note>new</note>")
    list_sources = _build.list_sources

    def list_and_lose(*arguments, **options):
        listing = list_sources(*arguments, **options)
        (notes / "new.xml").unlink()
        return listing

    monkeypatch.setattr(_build, "list_sources", list_and_lose)
    with pytest.raises(Exception, match=r"new\.xml: no such file"):
        build(spark, folder, notes, shards=1)
    assert texts(spark, folder) == [f"word{number}" for number in range(6)]


def test_a_bad_build_fails_before_it_writes(spark, notes, tmp_path):
    folder = tmp_path / "shards"
    for paths, options, error in [
        ([], {}, metid.NotFoundError),
        ([notes, tmp_path / "absent"], {}, metid.NotFoundError),
        (["s3://bucket/xml"], {}, metid.QueryError),
        ([notes], {"include": "*.tei"}, metid.NotFoundError),
        ([notes], {"language": "Klingon"}, metid.QueryError),
        ([notes], {"shards": 0}, ValueError),
        ([notes], {"shard_bytes": "1g"}, TypeError),
    ]:
        with pytest.raises(error):
            build(spark, folder, *paths, **options)
    assert not folder.exists()
    with pytest.raises(metid.NotFoundError, match="manifest"):
        Shards(spark, folder)
    (tmp_path / "manifest.json").write_text('{"name": "an app"}')
    with pytest.raises(metid.NotAnIndexError):
        build(spark, tmp_path, notes)
    assert (tmp_path / "manifest.json").read_text() == '{"name": "an app"}'


def test_the_examples_of_the_scale_page(spark, run_page):
    run_page("docs/scale.md", spark=spark)


def test_the_automatic_table_has_one_schema_across_shards(spark, tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "a.xml").write_text('<r><b n="1" d="2024-02-29"><au><l>Ash</l></au></b><b n="2"/></r>')
    (tmp_path / "in" / "b.xml").write_text('<r><b n="2.5"><au><f>El</f></au><au/></b><b n="4"/></r>')
    assert build(spark, tmp_path / "out", tmp_path / "in", shards=2).shards == 2
    for xpath in ("//b", None):
        frame = Shards(spark, tmp_path / "out").table(xpath, types=True)
        assert dict(frame.dtypes)["@n"] == "double"
        rows = sorted((row.asDict(recursive=True) for row in frame.collect()), key=lambda row: row["@n"])
        assert [row["au"] for row in rows] == [
            [{"l": "Ash", "f": None}],
            [],
            [{"l": None, "f": "El"}, {"l": None, "f": None}],
            [],
        ]
        assert rows[0]["@d"].isoformat() == "2024-02-29"


def test_records_are_split_on_any_shards_and_keyed_only_on_one(spark, tmp_path):
    dump = tmp_path / "dump"
    dump.mkdir()
    (dump / "1.xml").write_text("<s><r k='a'>a1</r><r k='b'>b1</r><r k='c'>c1</r></s>")
    (dump / "2.xml").write_text("<s><r k='b'>b2</r><gone>c</gone></s>")
    folder = tmp_path / "shards"
    assert build(spark, folder, dump, shards=2, split="r").documents == 4
    for shards in (None, 2):
        with pytest.raises(metid.QueryError, match="shards=1"):
            build(spark, folder, dump, shards=shards, split="r", key="@k")
    assert build(spark, folder, dump, shards=1, split="r", key="@k", deletions="//gone").documents == 2
    assert sorted(row.text for row in Shards(spark, folder).query("/r").collect()) == ["a1", "b2"]
