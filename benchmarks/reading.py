"""Reading takes linear time and memory, and the matrix programs handle 20,000 vertices.

python benchmarks/reading.py
"""

import random
import tempfile
from pathlib import Path

from common import COMMAND, measure, python, report

# For each file: what comes first, the line of a vertex, the line of an edge, and what comes last.
TEMPLATES = {
    "g.txt": ("", "", "{u} {v}\n", ""),
    "g.csv": ("source,target\n", "", "v{u},v{v}\n", ""),
    "g.mtx": (
        "%%MatrixMarket matrix coordinate pattern general\n{n} {n} {m}\n",
        "",
        "{u} {v}\n",
        "",
    ),
    "g.col": ("p edge {n} {m}\n", "", "e {u} {v}\n", ""),
    "g.net": ("*Vertices {n}\n*Edges\n", "", "{u} {v}\n", ""),
    "g.gml": ("graph [\n", "node [ id {u} ]\n", "edge [ source {u} target {v} ]\n", "]"),
    "g.graphml": (
        "<graphml><graph>\n",
        '<node id="{u}"/>\n',
        '<edge source="{u}" target="{v}"/>\n',
        "</graph></graphml>",
    ),
}


def write(path: Path, n: int, m: int) -> None:
    head, vertex, edge, tail = TEMPLATES[path.name]
    pick = random.Random(1).randint
    with path.open("w") as stream:
        stream.write(head.format(n=n, m=m))
        stream.writelines(vertex.format(u=u) for u in range(1, n + 1))
        stream.writelines(edge.format(u=pick(1, n), v=pick(1, n)) for _ in range(m))
        stream.write(tail)


def read(path: Path, m: int) -> tuple[float, float]:
    """CPU seconds and MiB, both beyond those of starting up."""
    write(path, m // 8, m)
    start = "from ncube_sim import read_graph"
    idle, usage = python(start), python(f"{start}; read_graph({str(path)!r})")
    return usage.cpu - idle.cpu, usage.mib - idle.mib


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for name in TEMPLATES:
            seconds, mib = read(Path(scratch, name), 10**6)
            report(f"{name}: a million edges ({mib:.0f} MiB)", seconds, "s", most=6)
            if name in ("g.txt", "g.mtx"):
                more_seconds, more_mib = read(Path(scratch, name), 10**7)
                report(
                    f"{name}: time of ten million / a million", more_seconds / seconds, "×", most=13
                )
                report(f"{name}: memory of ten million / a million", more_mib / mib, "×", most=13)
    for program in ("stripes", "balanced", "squares", "tarjan-vishkin", "read"):
        for generator in ("sparse", "dense"):
            words = f"run {program} -n 20000 -p 16 --generator {generator}"
            usage = measure([*COMMAND, *words.split()])
            report(f"{words} ({usage.cpu:.0f} s)", usage.mib, "MiB", most=1024)
