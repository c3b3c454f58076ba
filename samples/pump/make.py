"""Makes up the log beside this file: two weeks of a pump that works harder by day, and whose bearing begins to wear."""

from pathlib import Path

import numpy as np

ROWS_A_DAY = 144


def main() -> None:
    rng = np.random.default_rng(0)
    rows = np.arange(14 * ROWS_A_DAY)
    load = -np.cos(2 * np.pi * rows / ROWS_A_DAY)
    wear = np.maximum(0, rows / ROWS_A_DAY - 9) ** 1.5
    flow = rng.normal(820 + 90 * load, 15)
    current = rng.normal(4300 + 350 * load + 8 * wear, 60)
    vibration = rng.normal(210 + 6 * wear, 12)
    # The meter drops out for one row.
    flow[700] = 0
    times = np.datetime64("2026-03-02T00:00") + 10 * rows
    lines = ["time,flow,current,vibration"]
    for time, *readings in zip(times, flow, current, vibration, strict=True):
        lines.append(",".join([str(time).replace("T", " "), *(f"{reading:.0f}" for reading in readings)]))
    Path(__file__).with_name("log.csv").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
