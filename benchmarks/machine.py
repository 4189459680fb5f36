"""What the benchmarks share: a line about the machine, and measuring in a fresh process."""

import json
import os
import platform
import subprocess
import sys
from pathlib import Path
from typing import Any

PEAK_MB = (
    "__import__('resource').getrusage(0).ru_maxrss / (1e6 if __import__('sys').platform == 'darwin' else 1e3)"
)


def describe_machine() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    name = next((line.split(":")[1].strip() for line in lines if "model name" in line), platform.machine())
    return f"{name}, {os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}"


def fresh(code: str) -> Any:
    """Run `code` in a new Python, and read the last line that it prints as JSON."""
    printed = subprocess.run(
        [sys.executable, "-c", code], check=True, stdout=subprocess.PIPE, text=True
    ).stdout
    return json.loads(printed.splitlines()[-1])
