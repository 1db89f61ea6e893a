# Studies in, data, figures and a report out. config/README.md explains the settings.

import sys

from niche_pipeline.workflow.plan import RECEIPTS, Plan

# Snakemake would merge the default studies into a user's, so they are loaded only if needed.
if "studies" not in config:

    configfile: "config/config.yaml"


# Checks every study before any job starts, and batches the points that are left into jobs.
plan = Plan(config, workflow)

PYTHON = sys.executable
RUN = f"{RECEIPTS}/{{run}}"
GROUP = RUN + "/{group}"  # One study, or several small ones of one model.


rule all:
    input:
        plan.targets() or workflow.main_snakefile,


include: "workflow/rules/simulate.smk"
include: "workflow/rules/aggregate.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/report.smk"


onstart:
    plan.start()


onsuccess:
    plan.finish()
