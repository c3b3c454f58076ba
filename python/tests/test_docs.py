"""The examples of the manual and of the docstrings run."""

import doctest
import re
import subprocess
import sys

import flyhash_rs
import pytest
from conftest import ROOT


@pytest.mark.parametrize("page", ["docs/python.md", "python/README.md", "README.md"])
def test_a_page_s_examples_run_in_order_and_print_what_it_says(page):
    code = "".join(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL))
    done = subprocess.run([sys.executable, "-W", "error", "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.splitlines() == re.findall(r"^print\(.*  # (.*)$", code, re.MULTILINE) != []


@pytest.mark.parametrize("name", ["FlyHash", "FlyClassifier", "FlyRegressor", "FlyNovelty", "Index", "dedup"])
def test_a_docstring_s_example_runs(name):
    example = doctest.DocTestParser().get_doctest(getattr(flyhash_rs, name).__doc__, vars(flyhash_rs), name, None, None)
    results = doctest.DocTestRunner().run(example)
    assert results.attempted > 0 and results.failed == 0


def test_the_stub_is_true_to_the_native_half():
    done = subprocess.run([sys.executable, "-m", "mypy.stubtest", "flyhash_rs._native"], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
