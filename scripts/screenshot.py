#!/usr/bin/env python3
"""Captures the README's picture: drives the real TUI in tmux and writes its screen as SVG."""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path
from xml.sax.saxutils import escape

ROOT = Path(__file__).resolve().parent.parent
COLUMNS, ROWS = 132, 32
# While the demonstration's wave is about halfway across.
STEP, PROCESS = 24_000, "56"

CELL_WIDTH, CELL_HEIGHT, MARGIN = 9, 19, 14
BACKGROUND, FOREGROUND = "#14161f", "#d8dce8"
NAMED = ["#14161f", "#ff6b6b", "#7bd88f", "#e5c07b", "#61afef", "#d78cf0", "#5ccfe6", "#d8dce8"]
FONTS = "'DejaVu Sans Mono',Menlo,Consolas,monospace"
# Lines are drawn as paths from the cell's centre, since fonts leave gaps between rows.
ARMS = {"─": "lr", "━": "lr", "│": "ud", "╭": "rd", "╮": "ld", "╰": "ru", "╯": "lu", "└": "ru"}


@dataclass(frozen=True)
class Pen:
    """The attributes of a character."""

    foreground: str = FOREGROUND
    background: str = BACKGROUND
    bold: bool = False
    dim: bool = False
    reverse: bool = False

    @property
    def ink(self) -> str:
        return self.background if self.reverse else self.foreground

    @property
    def paper(self) -> str:
        return self.foreground if self.reverse else self.background


def indexed(number: int) -> str:
    """A colour of the 256-colour palette."""
    if number < 16:
        return NAMED[number % 8]
    if number >= 232:
        return "#" + f"{8 + 10 * (number - 232):02x}" * 3
    levels = [(number - 16) // divisor % 6 for divisor in (36, 6, 1)]
    return "#" + "".join(f"{55 + 40 * level if level else 0:02x}" for level in levels)


def extended(codes: Iterator[int]) -> str:
    if next(codes) == 5:
        return indexed(next(codes))
    return "#" + "".join(f"{next(codes):02x}" for _ in range(3))


def apply(pen: Pen, parameters: str) -> Pen:
    """The pen after one SGR escape sequence."""
    codes = iter(int(code or 0) for code in parameters.split(";"))
    for code in codes:
        if code == 0:
            pen = Pen()
        elif code in (1, 2, 22):
            pen = replace(pen, bold=code == 1 or (code == 2 and pen.bold), dim=code == 2)
        elif code in (7, 27):
            pen = replace(pen, reverse=code == 7)
        elif 30 <= code <= 39:
            pen = replace(
                pen, foreground=extended(codes) if code == 38 else [*NAMED, "", FOREGROUND][code - 30]
            )
        elif 40 <= code <= 49:
            pen = replace(
                pen, background=extended(codes) if code == 48 else [*NAMED, "", BACKGROUND][code - 40]
            )
    return pen


def parse(capture: str) -> list[list[tuple[str, Pen]]]:
    """The rows of `capture-pane -e`, one character and pen for each column."""
    pen, rows = Pen(), []
    for line in capture.splitlines():
        row: list[tuple[str, Pen]] = []
        for parameters, character in re.findall(r"\x1b\[([0-9;]*)m|(.)", line):
            if not character:
                pen = apply(pen, parameters)
                continue
            row.append((character, pen))
            if unicodedata.east_asian_width(character) in "WF":
                row.append((" ", pen))
        rows.append(row)
    return rows


def rectangle(x: float, y: float, width: float, height: float, fill: str) -> str:
    return f'<rect x="{x:g}" y="{y:g}" width="{width:g}" height="{height:g}" fill="{fill}"/>'


def draw_row(row: list[tuple[str, Pen]], y: int) -> Iterator[str]:
    cells = [(column * CELL_WIDTH, character, pen) for column, (character, pen) in enumerate(row)]
    for paper, group in groupby(cells, lambda cell: cell[2].paper):
        run = list(group)
        if paper != BACKGROUND:
            yield rectangle(run[0][0], y, len(run) * CELL_WIDTH, CELL_HEIGHT, paper)

    half_x, half_y = CELL_WIDTH / 2, CELL_HEIGHT / 2
    ends = {"l": f"h-{half_x}", "r": f"h{half_x}", "u": f"v-{half_y}", "d": f"v{half_y}"}
    for (pen, heavy), pieces in groupby(cells, lambda cell: (cell[2], cell[1] == "━")):
        opacity = ' opacity=".55"' if pen.dim else ""
        path, letters = "", []
        for x, character, _ in pieces:
            if character in ARMS:
                path += "".join(f"M{x + half_x} {y + half_y}{ends[arm]}" for arm in ARMS[character])
            elif character in "▀▄":
                yield rectangle(x, y + half_y * (character == "▄"), CELL_WIDTH, half_y, pen.ink)
            elif character != " ":
                letters.append((x, character))
        if path:
            yield f'<path d="{path}" stroke="{pen.ink}" stroke-width="{3 if heavy else 1}"{opacity}/>'
        if letters:
            # Each word is placed on its own, so the grid holds in any font.
            words = [
                list(word)
                for _, word in groupby(enumerate(letters), lambda at: at[1][0] - at[0] * CELL_WIDTH)
            ]
            spans = "".join(
                f'<tspan x="{word[0][1][0]}">{escape("".join(letter for _, (_, letter) in word))}</tspan>'
                for word in words
            )
            weight = ' font-weight="bold"' if pen.bold else ""
            yield f'<text y="{y + 14}" fill="{pen.ink}"{weight}{opacity}>{spans}</text>'


def svg(capture: str) -> str:
    rows = parse(capture)
    width = max(map(len, rows)) * CELL_WIDTH + 2 * MARGIN
    height = len(rows) * CELL_HEIGHT + 2 * MARGIN
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}"'
            f' viewBox="0 0 {width} {height}">',
            "<title>The phaselab TUI, rewound to a reset wave that is crossing a grid</title>",
            f'<rect width="{width}" height="{height}" rx="8" fill="{BACKGROUND}"/>',
            f'<g transform="translate({MARGIN} {MARGIN})" font-family="{FONTS}" font-size="14.95"'
            ' shape-rendering="crispEdges">',
            *(shape for number, row in enumerate(rows) for shape in draw_row(row, number * CELL_HEIGHT)),
            "</g></svg>\n",
        ]
    )


def capture_demonstration(binary: Path, folder: Path) -> str:
    def tmux(*arguments: str) -> str:
        command = ["tmux", "-u", "-f", os.devnull, "-S", str(folder / "tmux"), *arguments]
        return subprocess.run(command, check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout

    def wait_for(text: str) -> None:
        deadline = time.monotonic() + 60
        while text not in (screen := tmux("capture-pane", "-p")):
            if time.monotonic() > deadline:
                sys.exit(f"the TUI never showed {text!r}:\n{screen}")
            time.sleep(0.1)

    program = ["env", "-u", "NO_COLOR", "COLORTERM=truecolor", str(binary), "--store", str(folder / "store")]
    tmux("new-session", "-d", "-x", str(COLUMNS), "-y", str(ROWS), *program)
    try:
        wait_for("running")
        tmux("send-keys", "e")
        wait_for("Stabilized")
        # The timeline's violations have arrived once the claims are judged.
        tmux("send-keys", "5")
        wait_for("undecided ─")
        tmux("send-keys", "1", "g", str(STEP), "Tab", PROCESS, "Enter")
        wait_for(f"process {PROCESS} at step {STEP:,}")
        wait_for("▾")
        return tmux("capture-pane", "-p", "-e", "-N")
    finally:
        tmux("kill-server")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=ROOT / "target/release/phaselab")
    parser.add_argument("--output", type=Path, default=ROOT / "docs/images/tui.svg")
    arguments = parser.parse_args()
    if not arguments.binary.is_file():
        sys.exit(f"{arguments.binary} does not exist: run `cargo build --release`, or give --binary")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        capture = capture_demonstration(arguments.binary.resolve(), Path(folder))
    arguments.output.write_text(svg(capture), encoding="utf-8")


if __name__ == "__main__":
    main()
