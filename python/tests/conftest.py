import doctest
import os
import re
import shutil
from pathlib import Path

import pytest

import metid


@pytest.fixture(scope="session")
def repository():
    return Path(__file__).resolve().parents[2]


@pytest.fixture(scope="session")
def corpus(repository):
    return repository / "corpus"


@pytest.fixture(scope="session")
def plays():
    """The folder of Shakespeare's 37 plays."""
    if "METID_TEST_DATA" not in os.environ:
        pytest.skip("METID_TEST_DATA does not name a folder with plays/ in it")
    return Path(os.environ["METID_TEST_DATA"]).absolute() / "plays"


@pytest.fixture(scope="session")
def plays_index(plays):
    with metid.Index.temporary() as index:
        index.add(plays)
        yield index


@pytest.fixture
def index(tmp_path):
    with metid.Index(tmp_path / "test.db") as index:
        yield index


@pytest.fixture
def books(index, corpus):
    index.add(corpus / "library" / "bibliography.xml")
    return index


@pytest.fixture
def run_page(repository, corpus, tmp_path, monkeypatch):
    """Runs the `>>>` examples of a Markdown page beside a copy of the corpus."""

    def run(page, **names):
        shutil.copytree(corpus, tmp_path / "corpus")
        monkeypatch.chdir(tmp_path)
        # A blank line in place of each fence ends the output before it.
        text = re.sub("^```.*$", "", (repository / page).read_text(encoding="utf-8"), flags=re.MULTILINE)
        examples = doctest.DocTestParser().get_doctest(text, names, page, page, 0)
        results = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(
            examples
        )
        assert results.attempted
        assert not results.failed

    return run
