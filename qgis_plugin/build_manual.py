"""The manual as web pages, for the plugin's zip."""

import html
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

_STYLE = (
    "body{font:16px/1.5 system-ui,sans-serif;max-width:56em;margin:1em auto;padding:0 1em}img{max-width:100%}"
    "table{border-collapse:collapse}td,th{border:1px solid #ccc;padding:.3em .6em;text-align:left;vertical-align:top}"
    "pre{background:#f4f4f4;padding:.7em;overflow:auto}"
)


def manual_files(root: Path, scratch: Path) -> dict[str, bytes]:
    """Each file's path and content. The pages lie as they do in the project, so their links hold."""
    markdown = _markdown(scratch)
    files = {"LICENSE": (root / "LICENSE").read_bytes()}
    for path in [root / "README.md", *sorted((root / "docs").rglob("*")), *sorted((root / "sample_data").rglob("*"))]:
        name = path.relative_to(root)
        if path.suffix == ".md":
            page = _page(markdown, path.read_text(encoding="utf-8"), "../" * (len(name.parts) - 1))
            files[name.with_suffix(".html").as_posix()] = page.encode()
        elif path.suffix in (".png", ".jpg", ".svg", ".csv", ".toml"):
            files[name.as_posix()] = path.read_bytes()
    return files


def _markdown(scratch: Path) -> Any:
    """The engine's environment has the library. Any other Python borrows it for this build."""
    try:
        from markdown_it import MarkdownIt
    except ImportError:
        subprocess.check_call([sys.executable, "-m", "pip", "install", "-q", "-t", str(scratch), "markdown-it-py"])
        sys.path.append(str(scratch))
        from markdown_it import MarkdownIt
    return MarkdownIt().enable("table")


def _page(markdown: Any, text: str, way_up: str) -> str:
    tokens = markdown.parse(text)
    headings = []
    for token, following in zip(tokens, tokens[1:]):
        if token.type == "heading_open":
            headings.append(following.content)
            token.attrSet("id", re.sub(r"[^\w -]", "", following.content).lower().replace(" ", "-"))
        for link in token.children or ():
            if link.type == "link_open" and "://" not in link.attrGet("href"):
                link.attrSet("href", re.sub(r"\.md(?=#|$)", ".html", link.attrGet("href")))
    body = markdown.renderer.render(tokens, markdown.options, {})
    head = f'<meta charset="utf-8"><title>{html.escape(headings[0])}</title><style>{_STYLE}</style>'
    way_home = f'<nav><a href="{way_up}README.html">gis-risk</a></nav>'
    return f'<!doctype html>\n<html lang="en">{head}{way_home}\n{body}</html>'
