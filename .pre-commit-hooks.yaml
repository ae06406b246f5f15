- id: derivations-check
  name: check derivations
  description: Find wrong steps in the mathematics of LaTeX, Markdown and notebook files.
  entry: derivations check --quiet --fail-on wrong
  language: python
  files: '(?i)\.(tex|latex|ltx|rnw|md|markdown|mdx|myst|qmd|rmd|ipynb)$'
  # Not `text`: a file in UTF-16 counts as binary, and would be passed over.
  types: [file]
