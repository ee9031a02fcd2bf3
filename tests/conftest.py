import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["SSCONV_DEBUG"] = "1"  # an unexpected exception fails its test, and does not become status 2

import json

import pytest
from click.testing import CliRunner
from hypothesis import settings

from ssconv.cli.main import cli

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a command in an empty folder, and checks its exit status. A dict is piped in as a filter."""
    monkeypatch.chdir(tmp_path)

    def invoke(*arguments, stdin=None, status=0):
        stdin = json.dumps(stdin) if isinstance(stdin, dict) else stdin
        result = CliRunner().invoke(
            cli, [str(each) for each in arguments], input=stdin, catch_exceptions=False
        )
        assert result.exit_code == status, result.output
        return result

    return invoke
