"""`plantemu test`: runs the cases, says how each went, and writes the results."""

import contextlib
import os
import sys
import tomllib
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import typer

from emulator.cli.terminal import BAD_INPUT, compile_progress, fail, progress_bar
from emulator.engine.errors import PlantError, quoted
from emulator.scenarios import batch, exports
from emulator.scenarios.cases import cases_of, scenario_files
from emulator.scenarios.describing import describe
from emulator.scenarios.outcome import PASSES_DEAD, Outcome, Status
from emulator.scenarios.scenario import Case
from emulator.scenarios.worst import by_scenario, worst_cases
from emulator.tables.harmless import printable
from emulator.training.scoring import scored
from emulator.training.wording import percent

if TYPE_CHECKING:
    from emulator.cli.served_cases import ServedCases

_INTERRUPTED = 130


class Files(NamedTuple):
    junit: Path | None
    report: Path | None
    traces: Path | None

    def check(self) -> None:
        """Before the run, so that its results are not lost to a misspelt folder."""
        for flag, path in zip(self._fields, self, strict=True):
            try:
                if path:
                    (path if flag == "traces" else path.parent).mkdir(parents=True, exist_ok=True)
                if path and flag != "traces" and (path.is_dir() or path.suffix == ".toml"):
                    fail(f"--{flag}: {path} is no place for it; name a file to write")
            except OSError as error:
                fail(f"--{flag}: {path}: {error.strerror}")


def _pair(text: str, flag: str) -> tuple[str, str]:
    key, _, value = (part.strip() for part in text.partition("="))
    if not (key and value):
        fail(f"{flag}: {quoted(text)} needs a name, then =, then its value")
    return key, value


def _literal(text: str) -> object:
    """A number or a flag as TOML reads it, or else the text."""
    with contextlib.suppress(ValueError, RecursionError):
        return tomllib.loads(f"value = {text}")["value"]
    return text


def gather(
    names: Sequence[str], plant: str | None, renames: Sequence[str], varied: Sequence[str]
) -> list[Case]:
    """The cases of every scenario, or the faults of them all."""
    pairs = (_pair(text, "--vary") for text in varied)
    sweep = {key: [_literal(each.strip()) for each in text.split(";")] for key, text in pairs}
    aliases = dict(_pair(text, "--rename") for text in renames)
    cases, errors = [], []

    @contextlib.contextmanager
    def noted() -> Iterator[None]:
        try:
            yield
        except PlantError as error:
            errors.append(str(error))

    for name in names:
        with noted():
            for path in scenario_files(name):
                with noted():
                    cases += cases_of(path, plant, sweep, aliases)
    if errors:
        fail("\n".join(dict.fromkeys(errors)))
    return cases


def _plain(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


def _say(outcome: Outcome) -> None:
    beside = f"; {outcome.caveat}" if outcome.caveat else ""
    print(_plain(f"{outcome.status.upper():8}{outcome.name}{beside}"))
    if outcome.conduct:
        score = scored(outcome)
        would = "would" if score.passed else "would not"
        print(f"        Score {percent(score.score)}: a trainee {would} pass")
    for line in [*outcome.logs, *(f"Warning: {text}" for text in outcome.warnings)]:
        print(_plain(f"        {line}"))
    for verdict in outcome.verdicts:
        if outcome.unusable:
            print(verdict.finding.text, file=sys.stderr)
        elif verdict.finding.status in (Status.FAILED, Status.ERROR):
            demand = f" ({verdict.demand})" if verdict.demand not in ("", verdict.name) else ""
            print(_plain(f"        {verdict.name}{demand}: {verdict.finding.account}"))
        elif outcome.status is Status.SKIPPED:
            print(_plain(f"        {verdict.finding.text}"))


def run_flat_out(cases: list[Case], files: Files, jobs: int | None, scheduler: str | None) -> None:
    files.check()
    jobs = min(jobs or os.cpu_count() or 1, len(cases))
    done: dict[int, Outcome] = {}
    with compile_progress() as compiling, progress_bar("Testing") as show:

        def stepped(taken: int, total: int) -> None:
            show(len(done) + taken / total, len(cases))

        if scheduler:
            results = batch.on_cluster(cases, scheduler)
        elif jobs > 1:
            results = batch.on_cores(cases, jobs)
        else:
            results = batch.in_turn(cases, compiling, stepped)
        try:
            with contextlib.suppress(KeyboardInterrupt):
                for number, done[number] in results:
                    _say(done[number])
                    show(len(done), len(cases))
        except PlantError as error:
            fail(error)
    _conclude(cases, done, files)


def run_served(cases: list[Case], files: Files, served: "ServedCases") -> None:
    from emulator.cli.served_plant import until_signalled

    files.check()
    done: dict[int, Outcome] = {}

    def note(number: int, outcome: Outcome) -> None:
        done[number] = outcome
        _say(outcome)

    until_signalled(served.run(cases, note))
    _conclude(cases, done, files)


def _conclude(cases: list[Case], done: dict[int, Outcome], files: Files) -> None:
    outcomes = [
        done.get(number) or describe(case).add_error("Run", "it was interrupted")
        for number, case in enumerate(cases)
    ]
    finished = [done[number] for number in sorted(done)]
    for sweep in (each for each in by_scenario(finished) if len(each) > 1 and each[0].varied):
        print(_plain(f"\n{sweep[0].title}: the worst of {len(sweep)} cases"))
        for worst in worst_cases(sweep):
            outcome, verdict, _ = worst
            if verdict.finding.measured is not None:
                print(_plain(f"  {verdict.name}: {verdict.finding.account} [{outcome.variation}]"))
                for text in worst.extremes():
                    print(_plain(f"    {text}"))
    counts = Counter(each.finding.status for outcome in outcomes for each in outcome.verdicts)
    summary = ", ".join(f"{counts[status]} {status}" for status in Status if counts[status])
    print(f"\nChecks: {summary or 'none'}")
    if unfinished := len(cases) - len(done):
        print(f"Interrupted: {unfinished} of {len(cases)} cases did not finish, each an error")
    if hollow := sum(bool(outcome.caveat) for outcome in outcomes):
        print(f"In {hollow} of {len(outcomes)} cases {PASSES_DEAD}")
    try:
        if files.junit:
            exports.write_junit(outcomes, files.junit)
        if files.traces:
            exports.write_traces(outcomes, files.traces)
        if files.report:
            from emulator.scenarios.report import write_report

            write_report(outcomes, files.report)
    except OSError as error:
        fail(f"{error.filename}: it cannot be written: {error.strerror}")
    if len(done) < len(cases):
        raise typer.Exit(_INTERRUPTED)
    if any(outcome.unusable for outcome in outcomes):
        raise typer.Exit(BAD_INPUT)
    if all(outcome.is_inapplicable for outcome in outcomes):
        fail("no scenario applies to this plant; --rename says what it calls a component")
    raise typer.Exit(1 if counts[Status.FAILED] or counts[Status.ERROR] else 0)
