"""--memory is a cap: every command stays under it, or refuses while under it, as seen from outside."""

import re
import subprocess
import sys

import numpy as np
import pyarrow as pa
import pyarrow.feather
import pytest

# A child's peak starts from its parent's, so a small process stands between pytest and the command.
MEASURE = """
import os, sys
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print(os.waitstatus_to_exitcode(status), usage.ru_maxrss / 1024)
"""
FIRST_CAP = 32  # MiB: little more than the program itself

# Every command, each with flags that make it hold much.
COMMANDS = [
    "stats",
    "convert",
    "components --directed",
    "sssp",
    "spanner",
    "blur --radius 100",
    "decompose --diameter 100",
    "hierarchy",
    "tree",
    "tree --kind hst",
    "tree --kind projected",
    "tree --kind mst",
    "lelists --method skeleton-spanner",
    "labels --count 1",
    "labels --entries 8 --samples 1",
    "convert --largest-component",
    "route --source 0 --target 9 --target 1500",
    "nearest --sources some.arrow --k 3",
    "widest --source 0 --source 9",
    "kpaths --source 0 --k 3",
    "metric --sources some.arrow",
    "diameter --epsilon 0.5",
    "kmedian --k 5 --count 1",
    "transship --demands demands.arrow --epsilon 0.1",
    "buyatbulk --demands traffic.arrow --cables cables.csv --count 1",
    "stretch --tree tree.arrow",
    "distance --tree tree.arrow --pairs pairs.arrow",
    "route --tree tree.arrow --pairs pairs.arrow",
]


def path(lengths):
    return np.arange(len(lengths)), np.arange(1, len(lengths) + 1), lengths


def dense(random, n=2_000, m=400_000):
    """More edges than fit, of many scales."""
    src, dst = random.integers(n, size=(2, m))
    return src, dst, random.lognormal(sigma=4, size=m)


def star_in_a_matching(n=20_000, leaves=2_000):
    """Nearly every source reaches one vertex, but those of the star reach thousands."""
    pairs = np.arange(0, n, 2)
    spokes = np.arange(n + 1, n + leaves)
    src, dst = np.r_[pairs, np.full(len(spokes), n)], np.r_[pairs + 1, spokes]
    return src, dst, np.ones(len(src))


GRAPHS = {
    "wide path": lambda random: path(10 ** random.uniform(-12, 200, size=4_999)),
    "long path": lambda _: path(np.ones(29_999)),
    "dense": dense,
}


def write(folder, name, **columns):
    pa.feather.write_feather(pa.table(columns), folder / name, compression="uncompressed")


def prepare(binary, folder, edges):
    """Write a graph, and every side file that the commands need for it."""
    random = np.random.default_rng(1)
    src, dst, weight = edges
    n = int(dst.max()) + 1
    write(folder, "g.arrow", src=src, dst=dst, weight=weight)
    write(folder, "some.arrow", vertex=random.integers(n, size=20))
    demand = random.integers(-9, 10, size=n).astype(float)
    demand[0] -= demand.sum()
    write(folder, "demands.arrow", vertex=np.arange(n), demand=demand)
    u, v = random.integers(n, size=(2, 5))
    write(folder, "pairs.arrow", u=u, v=v)
    write(folder, "traffic.arrow", src=u, dst=v, demand=np.ones(len(u)))
    (folder / "cables.csv").write_text("capacity,cost\n1,1\n8,3\n")
    subprocess.run([binary, "tree", "g.arrow", "-q", "--out", "tree.arrow"], cwd=folder, check=True)
    return folder


@pytest.fixture(scope="module", params=GRAPHS)
def folder(request, binary, tmp_path_factory):
    return prepare(binary, tmp_path_factory.mktemp("memory"), GRAPHS[request.param](np.random.default_rng(1)))


def run_capped(binary, folder, arguments, cap):
    """Return the exit status, the peak in MiB and the message."""
    flags = ["--memory", f"{cap}MiB", "--workers", "2", "-q", "--out", "out.arrow"]
    command = [sys.executable, "-I", "-S", "-c", MEASURE, binary, *arguments, *flags]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True, timeout=300)
    status, peak = done.stdout.split()
    return int(status), float(peak), done.stderr


def assert_capped(binary, folder, command, cap=FIRST_CAP, tries=4):
    """Raise the cap as the refusals ask. The first that is accepted leaves the least room for error."""
    arguments = command.split() + ([] if command.startswith("distance") else ["g.arrow"])
    for _ in range(tries):
        status, peak, message = run_capped(binary, folder, arguments, cap)
        assert peak <= cap, f"status {status}: {message}"
        if status == 0:
            return
        assert status == 1, message
        assert re.search("memory cap|--memory", message)
        needed = re.search(r"need\D*(\d+)MiB", message)
        cap = max(int(needed[1]) if needed else 0, cap + cap // 4)


@pytest.mark.parametrize("command", COMMANDS)
def test_command(binary, folder, command):
    assert_capped(binary, folder, command)


def test_no_command_is_left_out(streamrun):
    listed = set(re.findall(r"^  ([a-z]+)  ", streamrun.process("--help").stdout.decode(), re.MULTILINE))
    without_a_cap_of_their_own = {"help", "completion", "report", "run", "compare"}
    assert listed - without_a_cap_of_their_own == {command.split()[0] for command in COMMANDS}


# The rest is state whose size the number of vertices does not tell.


def test_labels_of_many_scales(binary, tmp_path):
    prepare(binary, tmp_path, path(1.1 ** np.arange(2_999)))
    assert_capped(binary, tmp_path, "labels", cap=40, tries=1)


@pytest.mark.parametrize("command", ["tree --kind hst", "tree --kind projected", "hierarchy"])
def test_hierarchies_of_many_scales(binary, tmp_path, command):
    prepare(binary, tmp_path, path(np.logspace(-12, 200, 4_999)))
    assert_capped(binary, tmp_path, command, cap=48)


def test_many_stored_labels(binary, tmp_path):
    vertex, center = np.divmod(np.arange(600_000), 40)
    write(tmp_path, "labels.arrow", vertex=vertex, center=center, distance=np.ones(len(vertex)))
    write(tmp_path, "pairs.arrow", u=[0], v=[1])
    assert_capped(binary, tmp_path, "distance --labels labels.arrow --pairs pairs.arrow", cap=40, tries=2)


def test_many_stored_trees(binary, tmp_path):
    tree, node = np.divmod(np.arange(200_000), 10_000)
    parent = pa.array(node - 1, mask=node == 0)
    columns = {"length": np.ones(len(node)), "vertex": node, "image": node >= 0}
    write(tmp_path, "tree.arrow", tree=tree, node=node, parent=parent, **columns)
    write(tmp_path, "pairs.arrow", u=[0], v=[1])
    assert_capped(binary, tmp_path, "distance --tree tree.arrow --pairs pairs.arrow")


def test_a_result_that_a_sample_underrates(binary, tmp_path):
    prepare(binary, tmp_path, star_in_a_matching())
    assert_capped(binary, tmp_path, "nearest --radius 2", cap=64, tries=1)


def test_many_long_routes(binary, tmp_path):
    prepare(binary, tmp_path, path(np.ones(4_999)))
    write(tmp_path, "traffic.arrow", src=np.zeros(800, int), dst=np.arange(4_200, 5_000), demand=np.ones(800))
    assert_capped(binary, tmp_path, "buyatbulk --demands traffic.arrow --cables cables.csv", cap=40, tries=1)


@pytest.mark.parametrize("command", ["route", "route --tree tree.arrow"])
def test_many_routed_pairs(binary, tmp_path, command):
    prepare(binary, tmp_path, path(np.ones(99)))
    u, v = np.random.default_rng(1).integers(100, size=(2, 2_000_000))
    write(tmp_path, "pairs.arrow", u=u, v=v)
    assert_capped(binary, tmp_path, f"{command} --pairs pairs.arrow", cap=40, tries=1)


def test_lanes_fill_what_is_left(binary, tmp_path):
    random = np.random.default_rng(1)
    prepare(binary, tmp_path, dense(random, n=20_000))
    write(tmp_path, "pairs.arrow", u=np.arange(100), v=np.arange(100, 200))
    assert_capped(binary, tmp_path, "route --pairs pairs.arrow --edges-per-vertex 2", cap=72, tries=1)


def test_many_demands(binary, tmp_path):
    prepare(binary, tmp_path, path(np.ones(1)))
    vertex = np.arange(500_000) % 2
    write(tmp_path, "demands.arrow", vertex=vertex, demand=2 * vertex - 1)
    write(tmp_path, "traffic.arrow", src=vertex, dst=1 - vertex, demand=vertex)
    assert_capped(binary, tmp_path, "transship --demands demands.arrow")
    assert_capped(binary, tmp_path, "buyatbulk --demands traffic.arrow --cables cables.csv")


def test_many_sources(binary, tmp_path):
    prepare(binary, tmp_path, path(np.ones(1)))
    write(tmp_path, "some.arrow", vertex=np.arange(500_000) % 2)
    assert_capped(binary, tmp_path, "nearest --sources some.arrow")
