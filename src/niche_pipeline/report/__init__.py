"""report.html: the figures of a results folder, and what holds of the papers' claims."""
