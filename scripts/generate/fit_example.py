"""Write configs/capacitors.csv: illustrative failure rates of an invented capacitor, to three digits.

python -m scripts.generate.fit_example
"""

import csv
import itertools
import math
from pathlib import Path

ENVIRONMENTS = {"ground_benign": 1, "ground_mobile": 6, "naval": 9, "airborne": 15}
TEMPERATURES = range(25, 126, 20)
STRESSES = (0.1, 0.3, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0)


def failure_rate(temperature: float, stress: float, environment: str) -> float:
    """Ageing of the dielectric, by Arrhenius's law and a cube of the voltage, plus failures by handling."""
    ageing = 0.8 * math.exp(-3000 * (1 / (temperature + 273) - 1 / 298)) * (1 + (stress / 0.6) ** 3)
    return ageing + 0.5 * ENVIRONMENTS[environment]


def main(path: Path = Path(__file__).parents[2] / "configs" / "capacitors.csv") -> None:
    with path.open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["temp_c", "voltage_ratio", "environment", "fit_rate"])
        for point in itertools.product(TEMPERATURES, STRESSES, ENVIRONMENTS):
            writer.writerow([*point, f"{failure_rate(*point):.3g}"])


if __name__ == "__main__":
    main()
