"""Write the illustrative tables of the manual: configs/readings.csv and configs/walls.csv."""

import numpy as np

from scripts.benchmarks.measuring import ROOT


def echoes() -> str:
    sizes = np.geomspace(0.25, 8, 72).round(2)
    signals = np.exp(3.2 + 1.1 * np.log(sizes) + 0.3 * np.random.default_rng(1).normal(size=len(sizes)))
    rows = (f"{size:g},{signal:.1f}\n" for size, signal in zip(sizes, signals.clip(8, 150), strict=True))
    return "depth_mm,echo\n" + "".join(rows)


def walls() -> str:
    """Steady loss at a lognormal rate of median 0.2 mm a year and sigma 0.4, read to within 0.15 mm."""
    rng, rows = np.random.default_rng(1), ["unit,time,reading,nominal\n"]
    for unit, rate in enumerate(0.2 * np.exp(0.4 * rng.normal(size=40)), start=1):
        for year in (4, 8, 12, 16):
            rows.append(f"E{unit:02},{year},{12 - rate * year + 0.15 * rng.normal():.2f},12\n")
    return "".join(rows)


(ROOT / "configs" / "readings.csv").write_text(echoes())
(ROOT / "configs" / "walls.csv").write_text(walls())
