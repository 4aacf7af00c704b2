import pytest

from benchmarks import markdown


def test_a_table_replaces_only_its_own_block_and_only_when_asked(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(markdown, "PAGES", tmp_path)
    monkeypatch.delenv("WRITE_DOCS", raising=False)
    page, before = tmp_path / "a.md", "<!-- x -->\n1\n<!-- end -->\n<!-- y -->\n2\n<!-- end -->\n"
    page.write_text(before)
    markdown.publish("a", "x", "\\3\n")
    assert (page.read_text(), capsys.readouterr().out) == (before, "\\3\n")
    monkeypatch.setenv("WRITE_DOCS", "1")
    markdown.publish("a", "x", "\\3\n")
    assert page.read_text() == before.replace("1", "\\3")
    with pytest.raises(LookupError, match="has no <!-- z -->"):
        markdown.publish("a", "z", "")
