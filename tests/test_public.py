import pytest

import bsp_cli


def test_run_returns_the_summary_file(bsp):
    assert bsp_cli.run("data/hake/hake.toml", bsp.root) == bsp.summary("hake")


def test_a_mistake_raises_the_public_error(bsp):
    with pytest.raises(bsp_cli.InputError, match="no such file"):
        bsp_cli.run("data/absent.toml", bsp.root)
