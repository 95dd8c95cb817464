"""The manual's examples. Those for Spark and Dask run with the tests that start these."""

import pytest
from conftest import run_examples


@pytest.mark.parametrize("page", ["README.md", *(f"docs/{n}.md" for n in ("python", "check", "migrating", "flow", "sets"))])
def test_examples(page: str) -> None:
    run_examples(page)
