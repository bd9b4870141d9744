"""What an editor shows of each public function is whole, and its example runs."""

import doctest
import inspect
import os
import re
import subprocess
import sys

import pytest

import dcmcore

FUNCTIONS = [name for name in dcmcore.__all__ if inspect.isfunction(getattr(dcmcore, name))]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_argument_is_named_and_documented(name):
    function = getattr(dcmcore, name)
    sections = re.search(
        r"Parameters\n-+\n(.*)\nReturns\n-+\n", inspect.getdoc(function), re.DOTALL
    )
    entries = re.findall(r"^(\w[\w, ]*?)(?: :|$)", sections[1], re.MULTILINE)
    arguments = inspect.signature(function).parameters
    assert sorted(", ".join(entries).split(", ")) == sorted(arguments)
    assert all(argument.kind is not argument.VAR_KEYWORD for argument in arguments.values())


@pytest.mark.parametrize("name", FUNCTIONS)
def test_its_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(getattr(dcmcore, name))
    outcome = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(text, {}, name, "", 0)
    )
    assert outcome.attempted and not outcome.failed


def test_a_type_checker_sees_the_keywords():
    program = "import dcmcore\ndcmcore.connectivity([], order=3)\ndcmcore.connectivity([], ordr=3)"
    checker = [
        sys.executable,
        "-m",
        "mypy",
        f"--config-file={os.devnull}",
        "--follow-imports=silent",
        "-c",
        program,
    ]
    errors = re.findall(
        r".*: error: .*", subprocess.run(checker, capture_output=True, text=True).stdout
    )
    assert len(errors) == 1 and ':3: error: Unexpected keyword argument "ordr"' in errors[0]
