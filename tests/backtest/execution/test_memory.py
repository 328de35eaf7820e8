import psutil
import pytest

from backtest.execution.memory import free_memory

V2, V1 = "sys/fs/cgroup", "sys/fs/cgroup/memory"


def machine(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(f"{text}\n")
    return root


@pytest.mark.parametrize(
    ("files", "free"),
    [
        ({"proc/self/cgroup": "0::/", f"{V2}/memory.max": 1000, f"{V2}/memory.current": 700}, 300),
        (
            {
                "proc/self/cgroup": "0::/job/step",
                f"{V2}/job/step/memory.max": "max",
                f"{V2}/job/memory.max": 1000,
                f"{V2}/job/memory.current": 700,
                f"{V2}/job/memory.stat": "anon 500\ninactive_file 150",
            },
            450,
        ),
        (
            {  # inside a container the process's own group is mounted as the top one
                "proc/self/cgroup": "5:cpu,cpuacct:/docker/1\n4:memory:/docker/1",
                f"{V1}/memory.limit_in_bytes": 2000,
                f"{V1}/memory.usage_in_bytes": 900,
                f"{V1}/memory.stat": "total_inactive_file 100",
            },
            1200,
        ),
        ({"proc/self/cgroup": "0::/", f"{V2}/memory.max": 1000, f"{V2}/memory.current": 1100}, 0),
        (
            {  # above memory.high the kernel slows the process to a crawl
                "proc/self/cgroup": "0::/",
                f"{V2}/memory.max": "max",
                f"{V2}/memory.high": 900,
                f"{V2}/memory.current": 700,
            },
            200,
        ),
    ],
)
def test_a_container_has_its_limit_less_what_it_uses(tmp_path, files, free):
    assert free_memory(machine(tmp_path, files)) == free


@pytest.mark.parametrize(
    "files", [{}, {"proc/self/cgroup": "4:memory:/", f"{V1}/memory.limit_in_bytes": 2**63}]
)
def test_without_a_limit_the_machine_decides(tmp_path, files):
    assert free_memory(machine(tmp_path, files)) == pytest.approx(psutil.virtual_memory().available, rel=0.2)
