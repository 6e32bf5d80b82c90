"""One component's life, compiled, and the figures of many."""
