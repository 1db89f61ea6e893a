# For conda users: conda env create -f environment.yml && conda activate niche_pipeline
# A test keeps this list in step with pyproject.toml.
name: niche_pipeline
channels: [conda-forge, bioconda, nodefaults]
dependencies:
  - python>=3.11
  - cloudpickle>=3.1
  - filelock>=3.16
  - fonttools>=4.55
  - jinja2>=3.1
  - llvmlite>=0.44
  - matplotlib>=3.10
  - mpi4py>=4.1
  - netcdf4>=1.7
  - numba>=0.68,<0.69
  - numpy>=2.1
  - openpyxl>=3.1
  - pandas>=2.2
  - polars>=1.20
  - pydantic>=2.10
  - rich>=13.9
  - ruamel.yaml>=0.18
  - scipy>=1.15
  - snakemake>=9.27,<10
  - snakemake-executor-plugin-slurm>=2.8,<3
  - threadpoolctl>=3.5
  - typer>=0.16
  - xarray>=2025.1
  - xlrd>=2.0
  - mpich
  - pip
  - pip:
      - --editable .
