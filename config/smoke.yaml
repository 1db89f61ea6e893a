# Every study on a small grid, to see that everything runs.
studies: [config/studies]
results: results/smoke
smoke: true
rank_seconds: 0.5 # Low enough that the largest of these small studies uses MPI.
