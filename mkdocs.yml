site_name: Massieu
site_description: Equations of state as plugins
theme:
  name: readthedocs
  highlightjs: false
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__/
hooks:
  - docs/site_hooks.py
validation:
  omitted_files: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [framework]
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            separate_signature: true
            merge_init_into_class: true
            filters: ["!^_"]
            docstring_options: {warnings: false}
nav:
  - Home: index.md
  - Using:
      - getting-started.md
      - states.md
      - mixtures.md
      - solids.md
      - transport.md
      - humid-air.md
      - liquids.md
      - array-libraries.md
      - command-line.md
      - tables.md
      - other-formats.md
      - mixture-tools.md
      - clusters.md
      - deploying.md
      - coolprop.md
      - export.md
  - Models:
      - models.md
      - choosing-a-model.md
      - substances.md
      - cubics.md
      - saft.md
      - mixture-models.md
      - predictive-mixtures.md
      - refitted-models.md
  - Studies:
      - comparing.md
      - judging.md
      - fitting.md
      - examples.md
  - Extending:
      - fluid-format.md
      - own-coefficients.md
      - plugins.md
      - mixture-plugins.md
      - plugin-kit.md
      - formulations.md
  - Reference:
      - api.md
      - performance.md
      - architecture.md
      - contributing.md
