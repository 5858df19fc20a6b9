"""Web pages to take screenshots of: articles, dialogs, terminals and galleries, each drawn by lot from a seed."""

import argparse
import html
import inspect
import keyword
import re
from collections.abc import Callable
from pathlib import Path
from pydoc_data.topics import topics
from random import Random
from typing import NamedTuple

_FONTS = ("Inter", "Roboto", "Open Sans", "DejaVu Sans", "Liberation Sans", "Liberation Serif", "Noto Serif")
_CODE_FONTS = ("DejaVu Sans Mono", "Liberation Mono", "Fira Code")
_ICONS = "📁📄🔍🎨📷🎵🌍🔔📦🧭⭐🔒"
_CONTROLS = (
    "<input type=checkbox checked>",
    "<input type=range>",
    "<input type=radio checked>",
    "<progress value=0.4></progress>",
    "<select><option>Automatic</select>",
    "<input placeholder=Search size=9>",
)


class Theme(NamedTuple):
    page: str
    card: str
    text: str
    faint: str
    accent: str


_THEMES = (
    Theme("#ffffff", "#f6f8fa", "#1f2328", "#818b98", "#0969da"),
    Theme("#0d1117", "#1c2128", "#e6edf3", "#7d8590", "#e3742f"),
    Theme("#fdf6e3", "#eee8d5", "#3b4a50", "#93a1a1", "#d33682"),
    Theme("#282a36", "#3a3d4e", "#f8f8f2", "#6272a4", "#2fa86b"),
    Theme("#e9ebf0", "#ffffff", "#000000", "#70757a", "#c5221f"),
)


class Writer:
    """Fills pages with Python's own manual and source, which every installation has."""

    def __init__(self, seed: int, photos: list[Path]) -> None:
        self._lot, self._photos = Random(seed), photos
        self._theme = _THEMES[seed % len(_THEMES)]
        self._words = re.findall(r"[A-Za-z0-9][\w,.;:()'-]*", " ".join(topics.values()))

    def page(self, body: Callable[["Writer"], str]) -> str:
        lot, theme = self._lot, self._theme
        return f"""<!doctype html><meta charset=utf-8><style>
            body {{margin: 0; font: {lot.choice((13, 14, 15, 16, 18))}px/1.5 '{lot.choice(_FONTS)}';
                background: {theme.page}; color: {theme.text}; accent-color: {theme.accent}}}
            header {{padding: 12px 24px; color: white; background: {theme.accent}; word-spacing: 1em}}
            main {{display: flex; gap: 24px; padding: 20px}} nav {{flex: 0 0 190px; line-height: 2.2}}
            section {{background: {theme.card}; border-radius: {lot.choice((0, 6, 14))}px; padding: 8px 20px;
                margin-bottom: 18px; box-shadow: 0 2px {lot.choice((2, 8, 30))}px #0005}}
            a {{color: {theme.accent}}} small {{color: {theme.faint}}} img {{object-fit: cover; border-radius: 6px}}
            button {{font: inherit; color: white; background: {theme.accent}; border: 0; border-radius: 1em;
                padding: 6px 18px; margin: 6px}}
            pre {{font: {lot.choice((12, 13, 15))}px/1.35 '{lot.choice(_CODE_FONTS)}'; margin: 8px}}
            td {{border-bottom: 1px solid {theme.faint}; padding: 9px 14px}}
            </style>{body(self)}"""

    def article(self) -> str:
        sections = "".join(
            f"<section><h2>{self._text(3)}</h2>{self._paragraph()}{self._paragraph()}</section>" for _ in range(5)
        )
        return self._framed(sections)

    def illustrated(self) -> str:
        picture = self._photo(self._lot.randrange(200, 340), 230, "float: right; margin: 12px")
        return self._framed(f"{picture}<h1>{self._text(3)}</h1>" + "".join(self._paragraph() for _ in range(9)))

    def gallery(self) -> str:
        cards = "".join(
            f"<section style='display: inline-block; margin: 8px; width: 180px'>{self._photo(180, 130, '')}<br>"
            f"{self._text(3)}<br><small>{self._text(4)}</small></section>"
            for _ in range(7)
        )
        return self._framed(cards)

    def dialog(self) -> str:
        rows = "".join(
            f"<tr><td>{self._text(2)}<td><small>{self._text(2)}</small><td>{control}"
            for control in self._lot.sample(_CONTROLS, 5)
        )
        buttons = "".join(f"<button>{self._text(1)}</button>" for _ in range(3))
        return (
            f"<section style='width: fit-content; margin: 70px auto; zoom: 1.3'><h2>{self._text(3)}</h2>"
            f"<table>{rows}</table>{buttons}</section>"
        )

    def desktop(self) -> str:
        """A window over a photograph, as in a game with a menu."""
        return self._photo(1280, 800, "position: fixed; top: 0; z-index: -1") + self.dialog()

    def terminal(self) -> str:
        lines = inspect.getsource(argparse).splitlines()
        start = self._lot.randrange(len(lines) - 60)
        code = html.escape("\n".join(lines[start : start + 60]), quote=False)
        code = re.sub(rf"\b({'|'.join(keyword.kwlist)})\b", r"<a>\1</a>", code)
        return "<pre>" + re.sub(r"(# .*)", r"<small style='font-size: 100%'>\1</small>", code) + "</pre>"

    def _framed(self, content: str) -> str:
        links = "<br>".join(f"{icon} {self._text(2)}" for icon in self._lot.sample(_ICONS, self._lot.randrange(9)))
        return f"<header>{self._text(6)}</header><main><nav>{links}</nav><div>{content}</div></main>"

    def _paragraph(self) -> str:
        return f"<p>{self._text(24)} <a>{self._text(3)}</a> {self._text(18)} <b>{self._text(2)}</b> {self._text(9)}</p>"

    def _text(self, count: int) -> str:
        start = self._lot.randrange(len(self._words) - count)
        return html.escape(" ".join(self._words[start : start + count]))

    def _photo(self, width: int, height: int, style: str) -> str:
        source = self._lot.choice(self._photos).resolve().as_uri()
        return f"<img src='{source}' width={width} height={height} style='{style}'>"


KINDS = (Writer.article, Writer.dialog, Writer.terminal, Writer.illustrated, Writer.gallery, Writer.desktop)
