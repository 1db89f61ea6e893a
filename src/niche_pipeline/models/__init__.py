"""One module or package per model, each exporting `MODEL`; see `interface`."""
