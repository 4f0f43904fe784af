"""Measures the product beside baselines, in one run. docs/performance.md describes the method."""
