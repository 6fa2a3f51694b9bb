"""The one thing that we ask of Snakemake beyond its documented interface: its config options."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from scalpwaves.config import merge, read_config_file


def reread_config(workflow: Any, config: Mapping[str, Any]) -> tuple[Mapping[str, Any], list[Path]]:
    """Return the config and its files. Snakemake's own YAML takes the label 010 for 8, and yes for true."""
    options = workflow.config_settings
    if config != options.overwrite_config:  # another workflow has handed it over
        return config, []
    files = [Path(file) for file in options.configfiles]
    values: Mapping[str, Any] = {}
    for own in (*map(read_config_file, files), options.config):
        values = merge(values, own)
    return values, files
