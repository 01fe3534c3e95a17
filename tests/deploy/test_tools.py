import pytest

from deploy import tools


def test_missing_tool_fails_a_check_and_says_where_to_get_it(monkeypatch, tmp_path):
    monkeypatch.setattr(tools, "SEARCH_PATH", str(tmp_path))
    with pytest.raises(tools.CheckError, match=r"promtool is not installed.*prometheus package"):
        tools.run("promtool", "--version")


def test_tools_complaint_fails_a_check(require, tmp_path):
    require("hadolint")
    (tmp_path / "Dockerfile").write_text("FROM python:latest\n")
    with pytest.raises(tools.CheckError, match="DL3007"):
        tools.run("hadolint", tmp_path / "Dockerfile")
