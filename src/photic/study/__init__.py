"""Study files and sheets: their options, and reading them. Light enough for the Snakefile."""
