"""What the plugin's source is, found by looking, so that no tool keeps a list of it."""

from __future__ import annotations

from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def top_level() -> list[Path]:
    """The modules and packages in the root, without tests and tools."""
    packages = [path.parent for path in ROOT.glob("*/__init__.py")]
    return sorted(p for p in [*ROOT.glob("*.py"), *packages] if p.name not in ("tests", "tools"))


def python_files() -> list[Path]:
    """Every file of those."""
    return sorted(f for p in top_level() for f in (p.rglob("*.py") if p.is_dir() else [p]))
