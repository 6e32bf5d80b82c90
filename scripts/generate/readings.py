"""Write configs/readings.csv, the illustrative readings of docs/worked_example.md."""

import numpy as np

from scripts.benchmarks.measuring import ROOT

sizes = np.geomspace(0.25, 8, 72).round(2)
signals = np.exp(3.2 + 1.1 * np.log(sizes) + 0.3 * np.random.default_rng(1).normal(size=len(sizes)))
rows = (f"{size:g},{signal:.1f}\n" for size, signal in zip(sizes, signals.clip(8, 150), strict=True))
(ROOT / "configs" / "readings.csv").write_text("depth_mm,echo\n" + "".join(rows))
