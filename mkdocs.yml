site_name: eeg_rmmd
use_directory_urls: false  # the built site opens from a folder, without a server
theme:
  font: false
  features: [navigation.sections, content.code.copy]
nav:
  - Start: index.md
  - Your data:
      - Inputs: inputs.md
      - File formats: formats.md
      - Electrode groups: groups.md
  - Analyses:
      - One subject: outputs.md
      - Two conditions: contrasts.md
      - Several conditions: several-conditions.md
      - A value for each trial: predictor.md
      - The population: population.md
      - Studies: studies.md
      - Tests on arrays: tests.md
      - Simulator: simulator.md
  - Trusting it:
      - Method: method.md
      - Contrasts, measured: validation-contrasts.md
      - The population, measured: validation-population.md
      - One subject, measured: validation-subject.md
      - The paper, measured: validation.md
      - Performance: performance.md
  - Reference:
      - Coming from 0.1: changes.md
      - API: api.md
      - Architecture: architecture.md
validation:
  omitted_files: warn
  anchors: warn
markdown_extensions:
  - pymdownx.superfences
  - toc: { permalink: true }
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            force_inspection: true  # the options in a signature come from its settings class
            docstring_section_style: list
            heading_level: 3
            inherited_members: true
            filters: ["!^_"]
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
