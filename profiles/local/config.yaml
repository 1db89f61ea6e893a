# This machine: snakemake --profile profiles/local
cores: all
keep-going: true
quiet: [rules, host]
scheduler: greedy
