"""Options for nbval, which has no key for them in pyproject.toml."""

import os

import pytest


def pytest_configure(config: pytest.Config) -> None:
    # Outputs are compared strictly: nothing is sanitised.
    if not config.option.nbval_kernel_name:
        config.option.nbval_current_env = True
    config.option.nbval_cell_timeout = min(config.option.nbval_cell_timeout, 300)
    os.environ.pop("MPLBACKEND", None)  # the kernels must draw inline
    import matplotlib.font_manager  # builds the font cache now, so that no lesson reports doing so

    matplotlib.use("Agg")
