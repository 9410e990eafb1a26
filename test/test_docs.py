"""The manual's links lead somewhere, the messages that it quotes exist, and its hazards have tests."""

import ast
import re
from pathlib import Path

_ROOT = Path(__file__).parents[1]
_PAGES = [*_ROOT.glob("*.md"), *_ROOT.glob("docs/**/*.md")]


def _prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def _anchors(page):
    headings = re.findall(r"^#+ (.*)", _prose(page), flags=re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def _leads_somewhere(page, link):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in _anchors(target))


def _texts(module):
    """Its string literals, without docstrings."""
    nodes = list(ast.walk(ast.parse(module.read_text(encoding="utf-8"))))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    return "\n".join(str(node.value) for node in nodes if isinstance(node, ast.Constant) and node not in docstrings)


def _marked_hazards(module):
    """From the source, since a test that skips or cannot be imported here still counts."""
    calls = (node for node in ast.walk(ast.parse(module.read_text(encoding="utf-8"))) if isinstance(node, ast.Call))
    for call in calls:
        if getattr(call.func, "attr", "") == "hazard":
            assert not call.args, f"{module.name}: write hazard(name=...), which pytest -m can select"
            (name,) = call.keywords
            yield ast.literal_eval(name.value)


def test_relative_links_and_anchors_exist():
    links = [(page, link) for page in _PAGES for link in re.findall(r"\]\((?!https?:)([^)]+)\)", _prose(page))]
    assert links
    assert [f"{page.name}: {link}" for page, link in links if not _leads_somewhere(page, link)] == []


def test_troubleshooting_quotes_messages_of_the_source():
    modules = [module for folder in _ROOT.glob("e[mx][go]_*") for module in (folder / folder.name).rglob("*.py")]
    sources = [*map(_texts, modules), (_ROOT / "Makefile").read_text(encoding="utf-8")]
    cells = re.findall(r"^\| (`[^|]*) \|", _prose(_ROOT / "docs" / "troubleshooting.md"), flags=re.MULTILINE)
    messages = [message for cell in cells for message in re.findall("`(.*?)`", cell)]

    def exists(message):
        return any(all(part.strip() in source for part in message.split("…")) for source in sources)

    assert messages
    assert [message for message in messages if not exists(message)] == []


def test_each_hazard_has_a_marked_test_and_each_marker_a_hazard():
    section = _prose(_ROOT / "docs" / "safety-reference.md").split("\n## Hazards\n")[1].split("\n## ")[0]
    hazards = set(re.findall(r"^\| (.+?) \|", section, flags=re.MULTILINE)) - {"Hazard"}
    modules = [path for path in _ROOT.glob("test/**/test_*.py") if b"mark.hazard" in path.read_bytes()]
    marked = {name for module in modules for name in _marked_hazards(module)}
    assert hazards
    assert hazards - marked == set(), "these hazards have no test"
    assert marked - hazards == set(), "these markers name no hazard of the manual"
