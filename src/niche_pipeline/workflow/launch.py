"""Running a user's studies from any folder: through Snakemake, unless one core does it all."""

import json
import os
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path

from niche_pipeline.errors import InputError, unknown_name
from niche_pipeline.loading import load
from niche_pipeline.models.catalog import is_file
from niche_pipeline.processes import is_safe_to_fork_after
from niche_pipeline.results.files import write_bytes
from niche_pipeline.sources import BUNDLE
from niche_pipeline.workflow.config import is_shell_safe, read_config, study_files
from niche_pipeline.workflow.interrupts import interruptible_checks
from niche_pipeline.workflow.lock import lock_results
from niche_pipeline.workflow.plan import Plan, plan_run
from niche_pipeline.workflow.process import usable_cores
from niche_pipeline.workflow.run import Run
from niche_pipeline.workflow.serial import is_serial, run_serially
from niche_pipeline.workflow.sizing import Sizing
from niche_pipeline.workflow.stamps import fingerprint
from niche_pipeline.workflow.terminal import terminal


def launch(
    studies: Sequence[Path],
    results: Path,
    *,
    cores: int | None,
    profile: str,
    smoke: bool,
    recompute: bool,
    verbose: bool,
    snakemake_options: Sequence[str],
) -> None:
    """Check the studies, then lead the run from this process, which a kill thus ends as well."""
    files = study_files([str(study) for study in studies])
    paths = [str(file.absolute()) for file in files]
    folder = Path.cwd()
    with interruptible_checks():
        requests, may_fork = is_safe_to_fork_after(
            lambda: [load(each, smoke=smoke) for each in files]
        )
    os.chdir(folder)  # A model may have left it.
    profile_folder = _find_profile(profile)
    lock_results(results, warn=False).close()

    results = results.resolve()
    workdir = results if profile == "local" else _shell_safe_folder(results)
    config = {"studies": paths, "results": str(results), "smoke": smoke, "recompute": recompute}
    is_plain = profile_folder == (BUNDLE / "profiles" / "local").resolve()
    if is_plain and not verbose and not snakemake_options:
        settings = read_config(config)
        # Whether there is MPI takes long to find out, and matters only if ranks are wanted.
        sizing = Sizing(
            cores or usable_cores(), False, True, settings.job_minutes, settings.rank_seconds
        )
        run = Plan.earlier = plan_run(settings, requests, sizing)
        if is_serial(run):
            os.chdir(workdir)
            with terminal.holding_output():
                if run_serially(run, may_fork=may_fork and not _would_share_state(run)):
                    return
            terminal.say("This takes longer than estimated, so it goes on with all cores.")
            config |= {"recompute": False, "rank_seconds": 0}
    config_file = workdir / ".snakemake" / f"config-{fingerprint(config)[:8]}.json"
    write_bytes(config_file, json.dumps(config).encode())
    command = ["snakemake", "--snakefile", str(BUNDLE / "Snakefile")]
    command += ["--configfile", str(config_file), "--profile", str(profile_folder)]
    command += ["--cores", str(cores)] if cores else []
    command += ["--quiet", "host"]  # Or the local profile would leave out which job failed.
    if not _can_write_user_cache():  # Snakemake does not start without a cache.
        os.environ["XDG_CACHE_HOME"] = str(workdir / ".snakemake" / "cache")
    os.chdir(workdir)
    sys.argv = [*command, *snakemake_options]
    from snakemake.cli import main

    with nullcontext() if verbose else terminal.holding_output():
        main()


def _would_share_state(run: Run) -> bool:
    """Tell whether forks would carry what a user's file set up, such as a generator, too far."""
    models = {orders.request.study.model_name for orders in run.studies}
    jobs = sum(len(group.submissions) for group in run.groups.values())
    return any(map(is_file, models)) and (len(models) > 1 or jobs > 1)


def _can_write_user_cache() -> bool:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "snakemake"
    return os.access(next(filter(os.path.exists, (cache, *cache.parents))), os.W_OK)


def _shell_safe_folder(results: Path) -> Path:
    """Find Snakemake a folder near the results, so that the nodes see it, with a harmless name."""
    nearest = next(folder for folder in (results, *results.parents) if is_shell_safe(folder))
    if nearest == results:
        return results
    return nearest / f".niche_pipeline-{fingerprint(str(results))[:8]}"


def _find_profile(profile: str) -> Path:
    """Find a folder of the user's, or else a profile that comes with the package."""
    bundled = BUNDLE / "profiles"
    for folder in (Path(profile), bundled / profile):
        if any(folder.glob("config*.yaml")) or any(folder.glob("profile*.yaml")):
            return folder.resolve()
    names = sorted(folder.name for folder in bundled.iterdir())
    raise InputError(unknown_name("profile", profile, names) + " Or name a folder of your own.")
