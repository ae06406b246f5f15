# Each file is notebooks/NAME.ipynb or book/NAME.md.
format: jb-book
root: index
parts:
  - caption: Markovian queues
    chapters:
      - file: discouraged-arrivals
  - caption: Reference
    chapters:
      - file: formulas
      - file: laws
      - file: notations
      - file: downloads
  # - caption: Our own
  #   chapters:
  #     - file: own-chapter
