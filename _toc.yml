format: jb-book
root: book/index
parts:
  - caption: The paper's method
    chapters:
      - file: book/00-tour
      - file: book/01-problem
      - file: book/02-indicators
      - file: book/03-weights
        sections:
          - file: book/companion-ratio-model
      - file: book/04-model
        sections:
          - file: book/companion-networks
      - file: book/05-marcos
      - file: book/06-se-moaha
        sections:
          - file: book/companion-moaha-check
      - file: book/07-scenarios
        sections:
          - file: book/companion-scenarios
      - file: book/08-algorithms
        sections:
          - file: book/companion-unsga3
          - file: book/companion-tests
          - file: book/companion-study
  - caption: Past the paper
    chapters:
      - file: book/09-large
      - file: book/10-own-case
      - file: book/11-trust
      - file: book/12-published
      - file: book/13-own-algorithm
      - file: book/14-replanning
  - caption: Teaching
    chapters:
      - file: book/instructors
      - file: book/marking
      - file: book/explorer
      - file: book/rerunning
  - caption: Reference
    chapters:
      - file: book/glossary
      - file: book/scorecard
      - file: book/format
      - file: book/command
      - file: book/api
      - file: book/benchmarks
      - file: book/notation
      - file: book/bibliography
