"""Makes up the Wi-Fi scans beside this file: how strongly 24 access points are heard on a floor of 60 by 40 metres."""

from pathlib import Path

import numpy as np

POINTS = 24
NOT_HEARD = -100
ROOMS = ["lobby", "office", "lab", "kitchen", "store", "workshop"]


def main() -> None:
    rng = np.random.default_rng(0)
    points = rng.uniform(0, [60, 40], (POINTS, 2))
    for name, count in [("references", 1500), ("scans", 50)]:
        places = rng.uniform(0, [60, 40], (count, 2)).round(1)
        metres = np.linalg.norm(places[:, None] - points, axis=2)
        strengths = -35 - 38 * np.log10(1 + metres) + rng.normal(0, 3, metres.shape)
        lines = [",".join(["x", "y", "room", *(f"ap{number}" for number in range(1, POINTS + 1))])]
        for (x, y), heard in zip(places, strengths.round().clip(NOT_HEARD).astype(int), strict=True):
            room = ROOMS[min(int(x // 20), 2) + 3 * (y >= 20)]
            lines.append(",".join(map(str, [x, y, room, *heard])))
        (Path(__file__).parent / f"{name}.csv").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
