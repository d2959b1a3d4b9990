"""Runs the linters and every test, or the named stages, several at a time."""

import argparse
import re
import sys
import time
from concurrent.futures import Future, ThreadPoolExecutor

from .stages import OUTPUT, STAGES, Result, Stage
from .system import CORES, LabError, run_main

_SHOWN_LINES = 150


def _counts(results: list[Result]) -> str:
    return (f"{sum(result.passed for result in results)} passed, "
            f"{sum(result.failed for result in results)} failed, "
            f"{sum(result.skipped for result in results)} skipped")


def _times(seconds: float, results: list[Result]) -> str:
    return f"{seconds:4.0f} s {sum(result.cpu_s for result in results):4.0f} s CPU"


def _report(stage: Stage, result: Result, seconds: float) -> str:
    log = OUTPUT / f"{stage.name}.log"
    log.write_text("".join(result.log))
    lines = [f"{stage.name:16}{'FAILED' if result.failed else 'ok':7}{_times(seconds, [result])}  "
             f"{stage.summary}" + (f" ({_counts([result])})" if result.passed > 2 else "")]
    lines += re.findall(r"^(?:SKIPPED|MEASURED) .*", "".join(result.log), re.MULTILINE)
    if result.failed:
        lines += "".join(result.failures or result.log).splitlines()[-_SHOWN_LINES:]
        lines.append(f"The whole output is in {log}")
    return "\n    ".join(lines) + "\n"


def _run_stage(stage: Stage, result: Result, needs: list["Future[bool]"]) -> bool:
    if not all(need.result() for need in needs):
        result.failures.append("not run, because a stage that it needs has failed")
        result.failed = 1
    started = time.monotonic()
    if not result.failed:
        stage.action(result)
    if not result.cancelled:
        sys.stdout.write(_report(stage, result, time.monotonic() - started))
    return not result.failed


def _run_stages(stages: list[Stage], results: list[Result]) -> None:
    OUTPUT.mkdir(exist_ok=True)
    started = time.monotonic()
    futures: dict[str, Future[bool]] = {}
    # One more than the cores, since the lab tests mostly wait.
    with ThreadPoolExecutor(CORES + 1) as pool:
        try:
            for stage, result in zip(stages, results):
                needs = [futures[name] for name in stage.needs]
                futures[stage.name] = pool.submit(_run_stage, stage, result, needs)
            for future in futures.values():
                future.result()
        finally:
            for result in results:
                result.cancel()
    print(f"{'all':23}{_times(time.monotonic() - started, results)}\n{_counts(results)}")


def _choose(names: list[str]) -> list[Stage]:
    known = {stage.name: stage for stage in STAGES}
    for name in names:
        if name not in known:
            raise LabError(f"{name!r} is not a stage; there are: {', '.join(known)}")
    wanted = {*names, *(need for name in names for need in known[name].needs)}
    return [stage for stage in STAGES if stage.name in wanted or not names]


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="tools/test", description=__doc__, formatter_class=argparse.RawTextHelpFormatter,
        epilog="stages:\n" + "\n".join(f"  {stage.name:17}{stage.summary}" for stage in STAGES))
    parser.add_argument("stages", metavar="STAGE", nargs="*", help="default: all")
    try:
        stages = _choose(parser.parse_args().stages)
    except LabError as error:
        parser.error(str(error))
    results = [Result() for _ in stages]
    return (run_main("test", lambda: _run_stages(stages, results))
            or int(any(result.failed for result in results)))


if __name__ == "__main__":
    sys.exit(main())
