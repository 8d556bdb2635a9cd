import pytest


@pytest.mark.parametrize("page", ["docs/python.md", "python/README.md"])
def test_the_examples_give_what_they_show(run_page, page):
    run_page(page)
