"""Tells PyInstaller, through an entry point, what a frozen program needs of Massieu."""

from pathlib import Path


def hook_folders() -> list[str]:
    return [str(Path(__file__).parent)]
