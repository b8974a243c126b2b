"""The series, and the schedule that every model follows on them."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

WINDOW = 720
REFIT_EVERY = 48
LATER_STEPS = (6, 24)
STRIDE = 13
"""The later steps are forecast from every 13th origin, which visits each hour of the day in turn."""

CHOOSING = ("BiddleButte", "HoodRiver", "Megler", "Roosevelt", "Sunnyside")
"""The towers on which the form of the volatility was chosen."""
HELD_OUT = ("ForestGrove", "HorseHeaven", "NaselleRidge", "Shaniko", "Tillamook")
TOWERS = CHOOSING + HELD_OUT
NAMES = (*TOWERS, "pm25", "river", "mast")


@dataclass(frozen=True)
class Series:
    name: str
    y: np.ndarray
    seasons: tuple[float, ...] = (12, 24)

    @property
    def harmonics(self) -> np.ndarray:
        """A cosine and a sine for each season, with a row a time, continued past the end of y."""
        angles = 2 * np.pi * np.arange(self.y.size + max(LATER_STEPS))[:, None] / np.array(self.seasons)
        return np.hstack([np.cos(angles), np.sin(angles)])


def load(name: str, folder: Path) -> Series:
    if name == "mast":
        import bayes_tghar as bt

        return Series(name, bt.datasets.load("mast").to_numpy()[-(8760 + WINDOW) :])
    if name == "pm25":
        return Series(name, pd.read_csv(folder / "beijing_pm25_hourly.csv")["pm25"].to_numpy(float)[-4320:])
    if name == "river":
        return Series(name, pd.read_csv(folder / "tanana_discharge_daily.csv")["discharge"].to_numpy(float), (365.25,))
    return Series(name, pd.read_csv(folder / "bpa_10sites_hourly_2014.csv")[name].to_numpy(float))
