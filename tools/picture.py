#!/usr/bin/env python3
"""Draws docs/decomposition.svg from the output of the streamrun on the path: clusters of a grid, and their trees."""

import csv
import io
import subprocess
import sys
import tempfile
from pathlib import Path

SIDE, STEP, MARGIN = 16, 20, 24
PANEL = (SIDE - 1) * STEP + 2 * MARGIN
COLOURS = ["#4477aa", "#ee6677", "#228833", "#ccbb44", "#66ccee", "#aa3377", "#ee7733", "#009988", "#332288", "#999933"]

Row = dict[str, str]
EDGES = [(v, v + 1) for v in range(SIDE * SIDE) if (v + 1) % SIDE] + [(v, v + SIDE) for v in range(SIDE * SIDE - SIDE)]


def streamrun(*args: str) -> list[Row]:
    graph = "src,dst\n" + "".join(f"{u},{v}\n" for u, v in EDGES)
    command = ["streamrun", *args, "-", "--quiet", "--workers=1"]
    return list(csv.DictReader(io.StringIO(subprocess.check_output(command, input=graph, text=True))))


def place(v: int, panel: int) -> tuple[int, int]:
    return panel * PANEL + MARGIN + v % SIDE * STEP, MARGIN + v // SIDE * STEP


def lines(edges: list[tuple[int, int]], panel: int, colour: str, width: float) -> str:
    path = "".join("M{} {}L{} {}".format(*place(u, panel), *place(v, panel)) for u, v in edges)
    return f'<path d="{path}" stroke="{colour}" stroke-width="{width}" stroke-linecap="round"/>'


def main() -> None:
    cluster = {int(row["vertex"]): int(row["cluster"]) for row in streamrun("decompose", "--diameter=24")}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "trees.csv")
        streamrun("decompose", "--diameter=24", f"--trees={path}")
        nodes = list(csv.DictReader(path.read_text().splitlines()))

    parts = ['<rect width="100%" height="100%" fill="white"/>', *(lines(EDGES, panel, "#ddd", 1) for panel in (0, 1))]
    for number in sorted(set(cluster.values())):
        within = [(u, v) for u, v in EDGES if cluster[u] == cluster[v] == number]
        dots = [(v, v) for v in cluster if cluster[v] == number]
        colour = COLOURS[number % len(COLOURS)]
        tree = [(int(x["vertex"]), int(x["parent"] or x["vertex"])) for x in nodes if int(x["cluster"]) == number]
        root = [(u, v) for u, v in tree if u == v]
        parts += [lines(within, 0, colour, 2), lines(dots, 0, colour, 8)]
        parts += [lines(tree, 1, colour, 2.5), lines(root, 1, colour, 12)]
    for panel, title in enumerate(["decompose --diameter 24", "the same, from --trees"]):
        position = f'x="{panel * PANEL + PANEL // 2}" y="{PANEL + 8}" text-anchor="middle"'
        parts.append(f'<text {position} font-family="monospace" font-size="14">{title}</text>')
    opening = f'<svg xmlns="http://www.w3.org/2000/svg" width="{2 * PANEL}" height="{PANEL + MARGIN}">'
    sys.stdout.write("\n".join([opening, *parts, "</svg>\n"]))


if __name__ == "__main__":
    main()
