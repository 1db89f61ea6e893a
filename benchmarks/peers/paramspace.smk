# The grid of sweep.py as a plain Paramspace. Jobs run awk, which starts sooner than Python.

import numpy as np
import pandas as pd
from snakemake.utils import Paramspace

axis = np.linspace(0.5, 1.5, config["side"])
space = Paramspace(pd.DataFrame([{"x": x, "y": y} for x in axis for y in axis]))


rule gather:
    input:
        expand("points/{point}.txt", point=space.instance_patterns),
    output:
        "resource.txt",
    shell:
        "cat {input} > {output}"


rule point:
    output:
        f"points/{space.wildcard_pattern}.txt",
    shell:
        "awk -v x={wildcards.x} -v y={wildcards.y} 'BEGIN {{ "
        "a = 4.5 * x / (2 - x); b = 5 * y / (2 - y); "
        'printf "%.17g\\n", (a < b ? a : b) }}\' > {output}'
