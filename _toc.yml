format: jb-book
root: book/intro
parts:
  - caption: Before you start
    chapters:
      - file: book/primer
  - caption: The paper's method
    numbered: 1
    chapters:
      - file: book/model
      - file: book/errors
      - file: book/sigma-shrinkage
      - file: book/effect-distribution
      - file: book/fixed-point
  - caption: The paper's results
    numbered: 1
    chapters:
      - file: book/simulations
      - file: book/pfdr
      - file: book/mice
  - caption: Beyond the paper
    numbered: 1
    chapters:
      - file: book/mixture
      - file: book/where-is-zero
      - file: book/real-noise
      - file: book/real-effects
  - caption: Real experiments
    numbered: 1
    chapters:
      - file: book/designs
      - file: book/counts
      - file: book/responses
      - file: book/many-groups
  - caption: What the share is for
    numbered: 1
    chapters:
      - file: book/planning
      - file: book/gene-sets
  - caption: Using the book
    chapters:
      - file: book/your-data
      - file: book/rerunning
      - file: book/assessment
      - file: book/instructors
      - file: book/class
  - caption: Reference
    chapters:
      - file: book/limits
      - file: book/method
      - file: book/benchmark
      - file: book/reproduction
      - file: book/glossary
      - file: book/notation
      - file: book/inputs
      - file: book/api
      - file: book/changelog
      - file: book/bibliography
      - file: book/contributing
