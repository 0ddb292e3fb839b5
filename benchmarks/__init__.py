"""Our speed beside a peer's. Run `python -m benchmarks`."""
