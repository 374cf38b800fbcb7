"""A seeded soak of random faults, judged by a replay that uses none of the product."""
