root: index
subtrees:
  - entries:
      - file: installation
      - file: glossary
  - caption: Tutorials
    entries:
      - file: tutorials/first-threshold
      - file: tutorials/notebook
      - file: tutorials/contacts
      - file: tutorials/study
      - file: tutorials/immunisation
  - caption: Topics
    entries:
      - file: topics/choosing-a-model
      - file: topics/threshold
      - file: topics/search
      - file: topics/finite-size-scaling
      - file: topics/theories
  - caption: Reference
    entries:
      - file: reference/commands
      - file: reference/python
      - file: reference/api
      - file: reference/graphs
      - file: reference/models
      - file: reference/time
      - file: reference/interventions
      - file: reference/outbreaks
      - file: reference/studies
      - file: reference/warnings
      - file: reference/formats
      - file: reference/clusters
      - file: reference/other-tools
  - caption: The project
    entries:
      - file: validation
      - file: performance
      - file: architecture
      - file: changelog
