# Studies in, data, figures and a report out. config/README.md explains the settings.

import sys

from niche_pipeline.workflow.plan import Plan
from niche_pipeline.workflow.run import LOGS, MARKERS

# Snakemake would merge the default studies into a user's, so they are loaded only if needed.
if "studies" not in config:

    configfile: "config/config.yaml"


# Checks every study before any job starts, and batches the points that are left into jobs.
plan = Plan(config, workflow)

PYTHON = sys.executable
RUN = f"{MARKERS}/{{run}}"
GROUP = RUN + "/{group}"  # One study, or several small ones of one model.
RUN_LOGS = f"{LOGS}/{{run}}"
GROUP_LOGS = RUN_LOGS + "/{group}"
STEP = "{PYTHON:q} -m niche_pipeline.workflow"
LOGGED = " 2>&1 | tee -i {log} >&2"  # Snakemake's own output and Slurm's log get a copy.


rule all:
    input:
        plan.targets() or workflow.main_snakefile,


include: "workflow/rules/simulate.smk"
include: "workflow/rules/aggregate.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/report.smk"


onstart:
    plan.run.start()


onsuccess:
    plan.run.finish()


onerror:
    plan.run.fail()
