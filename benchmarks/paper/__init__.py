"""The baselines and experiments of the paper that DMI and NSF come from."""
