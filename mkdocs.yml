site_name: bayes-tghar
theme:
  name: readthedocs
  highlightjs: false
nav:
  - index.md
  - Learn:
      - first-forecast.md
      - models.md
      - fitting.md
      - choosing.md
  - Guides:
      - auto.md
      - forecasting.md
      - recorded.md
      - extensions.md
      - backtests.md
      - priors.md
      - plots.md
      - arviz.md
      - pymc.md
      - reading.md
      - many.md
      - grids.md
      - adapters.md
      - commands.md
      - troubleshooting.md
  - Evidence:
      - skill.md
      - paper.md
      - calibration.md
      - benchmarks.md
  - Reference:
      - glossary.md
      - api.md
      - compatibility.md
      - architecture.md
extra_css:
  - manual.css
hooks:
  - tools/typeset.py
markdown_extensions:
  - pymdownx.arithmatex:
      generic: true
  - pymdownx.highlight:
      noclasses: true
      pygments_lang_class: true
  - pymdownx.superfences
validation:
  omitted_files: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options:
              warn_unknown_params: false  # a PyMC distribution takes those of its dist method
              warn_missing_types: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            members_order: source
            merge_init_into_class: true
            filters: ["!^_"]
            heading_level: 3
