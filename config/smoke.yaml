# Every study on a small grid, to see that everything runs.
studies: [config/studies]
results: results/smoke
smoke: true
rank_seconds: 0.05 # Low enough that some of these small jobs use MPI.
