"""Computing the rows of a study and keeping them. The only place that imports MPI."""
