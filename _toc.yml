format: jb-book
root: book/intro
parts:
  - caption: Where to keep spares
    numbered: 1
    chapters:
      - file: book/foundations
      - file: book/guo
      - file: book/muckstadt
  - caption: How to share them
    numbered: 1
    chapters:
      - file: book/kim
      - file: book/van-wijk
      - file: book/van-wijk-quick-response
      - file: book/song
      - file: book/song-beyond
  - caption: Putting it to work
    numbered: 1
    chapters:
      - file: book/fleet
      - file: book/five-ideas
  - caption: Reference
    chapters:
      - file: book/ledger
      - file: book/lecturers
      - file: book/notation
      - file: book/glossary
      - file: book/bibliography
      - file: book/api
        sections:
          - file: book/api/backorders
          - file: book/api/queues
          - file: book/api/metric
          - file: book/api/pooling
          - file: book/api/transshipment
          - file: book/api/reallocation
          - file: book/api/catalogue
          - file: book/api/simulation
          - file: book/api/studies
          - file: book/api/tables
          - file: book/api/plots
