"""Parameters, papermill, HTML export and sweeps. Nothing here knows any finance."""
