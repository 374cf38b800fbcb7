"""A metadata provider for the build: requires noida-db only where it has a wheel.

It has no source distribution, and no environment marker tells glibc from musl.
"""

from collections.abc import Mapping
from typing import Any

from packaging import tags

_REQUIREMENT = "noida-db==0.2.3"
_PLATFORMS = {
    "macosx_11_0_arm64",
    "macosx_11_0_x86_64",
    "manylinux_2_17_aarch64",
    "manylinux_2_17_x86_64",
}


def dynamic_metadata(settings: Mapping[str, Any], project: Mapping[str, Any]) -> dict[str, Any]:
    has_wheel = not _PLATFORMS.isdisjoint(tags.platform_tags())
    return {"dependencies": [_REQUIREMENT] if has_wheel else []}


def dynamic_wheel(settings: Mapping[str, Any]) -> dict[str, bool]:
    """A source distribution must leave the choice to the machine that builds from it."""
    return {"dependencies": True}
