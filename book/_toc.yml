# Each file is notebooks/NAME.ipynb or book/NAME.md.
format: jb-book
root: index
parts:
  - caption: Foundations
    chapters:
      - file: kendall-notation
      - file: poisson-distribution
      - file: service-times
      - file: littles-law
      - file: pasta
      - file: markov-chains
  - caption: Markovian queues
    chapters:
      - file: birth-death
      - file: mm1
      - file: mmm
      - file: pooling
      - file: mm1k
      - file: erlang-b
      - file: finite-population
      - file: discouraged-arrivals
  - caption: General service times
    chapters:
      - file: pollaczek-khinchine
      - file: mg1-means
      - file: residual-service
      - file: embedded-chain
  - caption: Stability and branching
    chapters:
      - file: busy-period-customers
      - file: extinction
      - file: work-conservation
  - caption: Sharing the server
    chapters:
      - file: processor-sharing
      - file: insensitivity
  - caption: Transforms
    chapters:
      - file: transforms
      - file: waiting-time
      - file: busy-period-transform
  - caption: Who is served next
    chapters:
      - file: service-order
      - file: priorities
      - file: vacations
      - file: polling
  - caption: Other arrivals, and networks
    chapters:
      - file: gim1
      - file: jackson-networks
  - caption: Your own derivations
    chapters:
      - file: any-queue
      - file: checking
      - file: common-slips
      - file: checker
  - caption: Reference
    chapters:
      - file: formulas
      - file: laws
      - file: notations
      - file: downloads
