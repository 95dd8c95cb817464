"""The manual's examples. Those for Spark and Dask run with the tests that start these."""

import pytest
from conftest import run_examples

PAGES = "python", "check", "migrating", "flow", "sets", "pytorch"


@pytest.mark.parametrize("page", ["README.md", *(f"docs/{name}.md" for name in PAGES)])
def test_examples(page: str) -> None:
    run_examples(page)
