"""Every setting, declared once. Flags, environment variables and YAML names follow from it."""

from stream_qc.settings.loading import Settings, load_settings

__all__ = ["Settings", "load_settings"]
