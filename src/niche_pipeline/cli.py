"""The `niche-pipeline` command. Each subcommand imports what it needs, so that help is quick."""

import atexit
import faulthandler
import gc
import os
import signal
import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from niche_pipeline.errors import INTERRUPTED, InputError, exit_on_error
from niche_pipeline.workflow.interrupts import interruptible_checks, on_interrupt
from niche_pipeline.workflow.process import configure

app = typer.Typer(
    help="Over which parameters do species coexist, how robustly, and for how long?",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

_STUDIES_HELP = "Study files, or folders of them."
Cores = Annotated[int | None, typer.Option(min=1, help="Cores to use. The default is all.")]
Out = Annotated[Path, typer.Option(help="The folder for the results.")]


@app.command(epilog="Anything after -- goes to Snakemake, as in: -- --dry-run")
def run(
    context: typer.Context,
    studies: Annotated[list[Path] | None, typer.Argument(help=_STUDIES_HELP)] = None,
    out: Out = Path("results"),
    cores: Cores = None,
    profile: Annotated[str, typer.Option(help="local, slurm, or a profile's folder.")] = "local",
    papers: Annotated[bool, typer.Option("--papers", help="Add the papers' studies.")] = False,
    smoke: Annotated[bool, typer.Option("--smoke", help="Try them on small grids.")] = False,
    recompute: Annotated[bool, typer.Option("--recompute", help="Reuse no stored row.")] = False,
    verbose: Annotated[bool, typer.Option("--verbose", help="Show Snakemake's output.")] = False,
) -> None:
    """Turn studies into data and figures, computing only what is new."""
    configure()
    on_interrupt(signal.default_int_handler)
    from niche_pipeline.sources import PAPER_STUDIES
    from niche_pipeline.workflow.launch import launch

    studies = [*(studies or []), *([PAPER_STUDIES] if papers else [])]
    if not studies:
        raise InputError("no study was named. Give a study file, or --papers.")
    # A trial must not replace the real results.
    results = out / "smoke" if smoke else out
    try:
        launch(
            studies,
            results,
            cores=cores,
            profile=profile,
            smoke=smoke,
            recompute=recompute,
            verbose=verbose,
            snakemake_options=context.obj,
        )
    except KeyboardInterrupt:
        print("Interrupted. What was saved is whole: run it again to go on.", file=sys.stderr)
        sys.exit(INTERRUPTED)


@app.command()
def check(
    studies: Annotated[list[Path], typer.Argument(help=_STUDIES_HELP)],
    out: Out = Path("results"),
    cores: Cores = None,
) -> None:
    """Validate studies and say what a run would reuse and cost."""
    from niche_pipeline.describe import study_estimate
    from niche_pipeline.loading import load
    from niche_pipeline.workflow.config import Config, study_files
    from niche_pipeline.workflow.sizing import sizing_for

    config = Config(studies=[str(study) for study in studies])
    sizing = sizing_for(config, cores or os.cpu_count() or 1, on_cluster=False)
    for file in study_files(config.studies):
        with interruptible_checks():
            request = load(file)
        print(study_estimate(request, out.resolve(), sizing))


@app.command()
def status(
    results: Annotated[Path, typer.Argument(help="The results folder.")] = Path("results"),
    save: Annotated[bool, typer.Option("--save", help="Write the data so far.")] = False,
) -> None:
    """Say which points are done, which failed and why, and which are left."""
    from niche_pipeline.workflow.status import report_status

    for line in report_status(results, save=save):
        print(line)


@app.command()
def clean(results: Annotated[Path, typer.Argument(help="The results folder.")]) -> None:
    """Delete the rows and the kept results of older code and older studies."""
    from niche_pipeline.workflow import cleaning

    for line in cleaning.clean(results):
        print(line)


@app.command()
def models(name: Annotated[str | None, typer.Argument(help="A model to show.")] = None) -> None:
    """List the models, or show one model's parameters and outputs."""
    from rich.console import Console
    from rich.table import Column, Table

    from niche_pipeline.describe import reference_tables
    from niche_pipeline.models.catalog import load_model, model_names

    console = Console(markup=False, highlight=False, width=None if sys.stdout.isatty() else 160)
    shown = [load_model(each)[0] for each in ([name] if name else model_names())]
    for model in shown:
        console.print(model.name, style="bold")
        console.print(f"  {model.summary} ({model.citation})")
    for title, (first, *others), rows in reference_tables(shown[0]) if name else ():
        columns = [Column(first, no_wrap=True), *(Column(each, overflow="fold") for each in others)]
        table = Table(*columns, title=f"\n{title}", title_justify="left", box=None)
        for row in rows:
            table.add_row(*row)
        console.print(table)


@app.command()
def init(
    model: Annotated[str, typer.Argument(help="A model, a model file or an example.")],
) -> None:
    """Print a commented study to edit, as in: niche-pipeline init MODEL > study.yaml

    The examples also write their model file into this folder: tilman, forced, noisy, lottery,
    quota, seed_bank, life_stages, serial_transfer and storage_effect.
    """
    from niche_pipeline.starting import starting_study

    print(starting_study(model), end="")


def main() -> None:
    """Run the command line."""
    os.environ["MPLBACKEND"] = "agg"  # A notebook hands down its own, which may not load here.
    with suppress(OSError, RuntimeError):  # There may be no standard error, or no file behind it.
        faulthandler.enable()  # If a model crashes as it is loaded, this names its line.
    atexit.register(gc.freeze)  # Spares the exit a last collection.
    arguments = sys.argv[1:]
    split = arguments.index("--") if "--" in arguments else len(arguments)
    with exit_on_error():
        app(arguments[:split], prog_name="niche-pipeline", obj=arguments[split + 1 :])
