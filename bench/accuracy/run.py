"""What the sections share: the records, the weights for each, the processes and the output."""

import multiprocessing
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, Self, TypeVar

import msgspec

from bench.accuracy.tables import Table
from bench.scenarios.signals import recorded, simulated
from fecgmon.settings import Settings
from fecgmon_models.datasets import data_folder, fold_of
from fecgmon_tools.evaluation.figures import Scored
from fecgmon_tools.evaluation.output import json_rows
from fecgmon_tools.evaluation.plots import write_plots
from fecgmon_tools.evaluation.trial import Trial, score_record

Result = TypeVar("Result")

#: The labelled real records.
SETS = {
    "set-a": "cinc2013/set-a/*.hea",
    "ADFECGDB": "adfecgdb/*.edf",
    "labour": "labour/*.hea",
    "ADFECGDB excerpts": "cinc2013/adfecgdb-excerpts/*.hea",
}


@dataclass(kw_only=True)
class Run:
    """The command's options. See its help."""

    folds: Path | None
    model: Path | None
    jobs: int
    records: int | None
    seeds: int
    adult_minutes: int
    out: Path
    _pool: ProcessPoolExecutor | None = field(default=None, init=False)
    _scores: dict[str, list[Scored]] = field(default_factory=dict, init=False)

    def __enter__(self) -> Self:
        self.out.mkdir(parents=True, exist_ok=True)
        if self.jobs > 1:
            self._pool = ProcessPoolExecutor(self.jobs, multiprocessing.get_context("spawn"))
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=True)

    @property
    def settings(self) -> Settings:
        """For signals that no weights were trained on."""
        return Settings(model=self.model)

    def settings_for(self, record: Path) -> Settings:
        """For a labelled real record."""
        if self.folds is None:
            return self.settings
        return Settings(model=self.folds / f"fold{fold_of(record.stem)}" / "wnet.onnx")

    @property
    def weights(self) -> str:
        return "the shipped weights" if self.model is None else f"the weights in {self.model}"

    @property
    def real_basis(self) -> str:
        if self.folds is None:
            return f"Real records, scored with {self.weights}: **training-set figures**."
        return "Real records, cross-validated: each scored by weights that never saw its woman."

    @property
    def simulated_basis(self) -> str:
        return f"Simulated subjects that training never drew, scored with {self.weights}."

    def paths(self, name: str) -> list[Path]:
        return self.some(sorted(data_folder().glob(SETS[name])))

    def some(self, paths: list[Path]) -> list[Path]:
        """All, or `--records` of them spread over the list."""
        count = min(self.records or len(paths), len(paths))
        return [paths[index * len(paths) // count] for index in range(count)]

    def map(self, function: Callable[..., Result], *columns: Iterable[Any]) -> list[Result]:
        return list((map if self._pool is None else self._pool.map)(function, *columns))

    def score_files(self, paths: Sequence[Path], *, each_lead: bool = False) -> list[Scored]:
        """As `fecgmon evaluate` scores them."""
        score = partial(score_record, each_lead=each_lead)
        results = self.map(score, paths, map(self.settings_for, paths))
        return [score for result in results for score in result]

    def scores(self, *names: str) -> list[Scored]:
        """Of whole sets. Several sections read them, so each set is played once."""
        for name in set(names) - set(self._scores):
            self._scores[name] = self.score_files(self.paths(name))
        return [score for name in names for score in self._scores[name]]

    def score(self, trials: Sequence[Trial], settings: Sequence[Settings] = ()) -> list[Scored]:
        return self.map(Trial.score, trials, settings or [self.settings] * len(trials))

    def simulations(self, seconds: float = 30, **options: Any) -> list[Trial]:
        return [simulated(seed, seconds, **options) for seed in range(self.seeds)]

    def origins(self, seconds: float) -> list[tuple[str, str, list[Trial], list[Settings]]]:
        """Name, basis, trials and their settings: of simulated subjects, then of set-a."""
        paths = self.paths("set-a")
        real = [recorded(path, seconds) for path in paths]
        return [
            ("simulated", self.simulated_basis, self.simulations(seconds), []),
            ("set-a", self.real_basis, real, [self.settings_for(path) for path in paths]),
        ]

    def keep(self, name: str, scores: Sequence[Scored]) -> None:
        """Writes each record's figures and plot into the folder `name`."""
        for stale in (self.out / name).glob("*.png"):
            stale.unlink()
        write_plots(scores, self.out / name)
        lines = msgspec.json.Encoder().encode_lines(json_rows(scores))
        (self.out / name / "scores.jsonl").write_bytes(lines)

    def publish(self, section: str, tables: list[Table]) -> None:
        text = "\n".join(table.markdown() for table in tables)
        print(text, flush=True)
        (self.out / f"{section}.md").write_text(text, encoding="utf-8")
        (self.out / f"{section}.json").write_bytes(
            msgspec.json.format(msgspec.json.encode(tables, enc_hook=lambda number: number.item()))
        )
